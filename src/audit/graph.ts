// Follows a project's specifiers through npm's layout, to find all who need each folder.
import { asObject, type JsonObject, own } from "../base/json.ts";
import { declaredSpec, DEPENDENCY_FIELDS, type Entries } from "../project/entry.ts";
import { findOverride, type Override } from "../project/overrides.ts";
import { below, isOutside, locate, splitPackagePath } from "../project/paths.ts";
import { workspaceNamed } from "../project/workspaces.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { joinPaths } from "../specifier/path.ts";
import { parentOf } from "../storage/paths.ts";
import type { Declarations } from "./declarations.ts";
import type { AuditFinding } from "./report.ts";
import { type Dependency, isInRange, readSpec, type SpecReading } from "./requests.ts";

/** A lockfile's entries, and what is known about them from elsewhere. */
export interface Layout {
  declarations: Declarations;
  entries: Entries;
  /** The real package.json of a folder, where that is at hand. */
  manifestAt(path: string): JsonObject | undefined;
}

/** The last step of the shortest way from the project to a folder. */
export interface Route {
  /** `name@version`. */
  label: string;
  type: AuditFinding["type"];
  spec: string;
  /** Absent for a direct dependency. */
  dependent: Route | undefined;
}

/** A request, and the folder that makes it. */
export interface Edge extends Dependency {
  from: string;
  /** It is confirmed, or no real package.json on the way to it is known to lack it. */
  isPlausible: boolean;
}

/** One name that a folder needs. */
interface Need {
  kind: keyof typeof DEPENDENCY_FIELDS;
  text: string;
  isConfirmed: boolean;
  /** What else it is said to accept. */
  alternative?: unknown;
}

const NO_OVERRIDES: Override = { rules: /* @__PURE__ */ new Map() };

/** The shortest way to each folder that is needed, without the kinds of dependency in `omit`. */
export function findRoutes(layout: Layout, omit: string[]): Map<string, Route | undefined> {
  const { entries } = layout;
  const tops = ["", ...entries.keys()].filter((path) => !splitPackagePath(path));
  const routes = new Map<string, Route | undefined>(tops.map((path) => [path, undefined]));
  for (const [from, dependent] of routes) {
    for (const [name, { kind, text }] of needsOf(layout, from, omit)) {
      for (const path of followLinks(entries, findFolder(entries, from, name))) {
        if (routes.has(path)) break;
        const { name: realName = name, version } = entries.get(path) ?? {};
        const label = version ? `${realName}@${version}` : realName;
        routes.set(path, { label, type: DEPENDENCY_FIELDS[kind], spec: text, dependent });
      }
    }
  }
  return routes;
}

/** Every edge into each folder that the project leads to, under the project's overrides. */
export function findEdges(layout: Layout): Map<string, Edge[]> {
  const { declarations, entries } = layout;
  const edges = new Map<string, Map<string, Edge>>();
  const scopes = new Map<string, Set<Override>>();
  const queue: [string, Override][] = [];

  function visit(path: string, scope: Override): void {
    const seen = scopes.get(path) ?? new Set();
    if (!seen.has(scope)) queue.push([path, scope]);
    scopes.set(path, seen.add(scope));
  }

  function connect(edge: Edge, scope: Override): void {
    const way = followLinks(entries, findFolder(entries, edge.from, edge.name));
    for (const path of way) {
      const into = edges.get(path) ?? new Map<string, Edge>();
      const key = `${edge.from}\0${edge.name}`;
      const readings = [...into.get(key)?.readings ?? [], ...edge.readings];
      edges.set(path, into.set(key, { ...edge, readings }));
    }
    const target = way.at(-1);
    if (target === undefined) return;
    visit(target, scope);
    // Some releases of npm carry no override across a link, or into a package's own shrinkwrap.
    const isApart = way.length > 1 && target !== "" || layout.manifestAt(target)?._hasShrinkwrap;
    if (isApart && scope.rules.size > 0) visit(target, NO_OVERRIDES);
  }

  // Without a package.json, only the lockfile can say which folders are the project's.
  const folders = declarations.manifests.has("")
    ? declarations.workspaces.values()
    : [...entries.keys()].filter((path) => !splitPackagePath(path));
  const tops = ["", ...folders];
  for (const folder of tops) visit(folder, declarations.overrides);
  for (const [from, scope] of queue) {
    const isDirect = !from.split("/").includes("node_modules");
    const { name: dependent, version } = entries.get(from) ?? {};
    const label = isDirect ? below(from, "package.json") : `${dependent}@${version}`;
    for (const [name, need] of needsOf(layout, from, [])) {
      const rule = findOverride(scope, name, need.text);
      const readings = readingsOf(layout, from, name, need, rule);
      const { isConfirmed, kind } = need;
      const isYielding = kind === "peer" || kind === "optional" && !isDirect;
      const isPlausible = isConfirmed || !realManifest(layout, from);
      const edge = {
        from,
        name,
        dependent: label,
        readings,
        isDirect,
        isYielding,
        isConfirmed,
        isPlausible,
      };
      if (readings.length > 0) connect(edge, rule?.rules.size ? rule : scope);
    }
  }
  const found = new Map([...edges].map(([path, into]) => [path, [...into.values()]]));
  for (const quality of ["isConfirmed", "isPlausible"] as const) {
    limitToChains(found, tops, quality);
  }
  return found;
}

/** An edge is worth no more than the way to its folder: anyone can publish a package that asks. */
function limitToChains(
  edges: Map<string, Edge[]>,
  tops: string[],
  quality: "isConfirmed" | "isPlausible",
): void {
  const targets = new Map<string, string[]>();
  for (const [path, into] of edges) {
    for (const { from } of into.filter((edge) => edge[quality])) {
      if (!targets.has(from)) targets.set(from, []);
      targets.get(from)!.push(path);
    }
  }
  const reached = new Set(tops);
  for (const from of reached) for (const path of targets.get(from) ?? []) reached.add(path);
  for (const edge of [...edges.values()].flat()) edge[quality] &&= reached.has(edge.from);
}

/** A folder's package.json, unless code of the project's has changed what that says. */
function realManifest(layout: Layout, path: string): JsonObject | undefined {
  const isExtended = layout.declarations.hasExtensionCode &&
    layout.entries.get(path)?.npmExtensionApplied;
  return isExtended && splitPackagePath(path) ? undefined : layout.manifestAt(path);
}

function needsOf(layout: Layout, path: string, omit: string[]): Map<string, Need> {
  const { declarations, entries } = layout;
  const needs = new Map<string, Need>();
  // What a folder outside the project needs is installed there, by whoever owns it.
  if (isOutside(path)) return needs;
  const entry = entries.get(path) ?? {};
  const isPackage = !!splitPackagePath(path);

  function add(manifest: JsonObject, isConfirmed: boolean): void {
    for (const [kind, field] of Object.entries(DEPENDENCY_FIELDS) as [Need["kind"], string][]) {
      if (kind === "dev" && isPackage) continue;
      for (const [name, text] of Object.entries(asObject(manifest[field]))) {
        const alternative = own(asObject(manifest.acceptDependencies), name);
        const meta = asObject(own(asObject(manifest.peerDependenciesMeta), name));
        const isOmitted = omit.includes(kind) ||
          kind === "peer" && !!meta.optional && omit.includes("optional");
        // A name that is listed twice is needed in the last way, though never only for development.
        if (isOmitted && (kind !== "dev" || needs.get(name)?.kind === "peer")) needs.delete(name);
        if (isOmitted || typeof text !== "string") continue;
        needs.set(name, { kind, text, isConfirmed, alternative });
      }
    }
  }

  const real = realManifest(layout, path);
  // What only the lockfile says still shows the way to a package, though it proves nothing.
  if (isPackage || !real) add(entry, !isPackage && !declarations.manifests.has(""));
  if (real) add(real, true);
  const extensions = asObject(declarations.manifests.get("")?.packageExtensions);
  for (const [selector, extension] of isPackage ? Object.entries(extensions) : []) {
    const [, name, range] = /^(.[^@]*)@?(.*)$/s.exec(selector) ?? [];
    const isSelected = name === entry.name && (!range || isInRange(entry.version, range));
    if (isSelected) add(asObject(extension), true);
  }
  for (const [name, folder] of path ? [] : declarations.workspaces) {
    needs.set(name, { kind: "prod", text: `file:./${folder}`, isConfirmed: true });
  }
  return needs;
}

function readingsOf(
  layout: Layout,
  from: string,
  name: string,
  need: Need,
  rule?: Override,
): SpecReading[] {
  const { declarations, entries } = layout;
  function reading(text: unknown, bases: string[]): SpecReading[] {
    if (typeof text !== "string") return [];
    const workspace = text.startsWith("workspace:")
      ? workspaceNamed(declarations, from, name, text)
      : undefined;
    if (workspace !== undefined) return [{ spec: readSpec(name, "file:.")!, paths: [workspace] }];
    const spec = readSpec(name, text, declarations.where) ?? readSpec(name, "*");
    if (!spec) return [];
    const isLocal = spec.type === "file" || spec.type === "directory";
    return [{ spec, paths: isLocal ? bases.map((base) => locate(declarations, base, spec)) : [] }];
  }

  // A local tarball's paths start beside it.
  const { resolved = "" } = entries.get(from) ?? {};
  const source = resolved.startsWith("file:") ? resolved.slice("file:".length) : undefined;
  const bases = source ? [from, parentOf(source), source] : [from];
  const declared = [...reading(need.text, bases), ...reading(need.alternative, bases)];
  const isWorkspace = from === "" && declarations.workspaces.has(name);
  if (!rule?.value || rule.value === "*" || isWorkspace) return declared;
  // An override of some versions leaves the others be, and none reaches into a bundle.
  const found = entries.get(findFolder(entries, from, name) ?? "");
  const version = parseVersion(found?.version, true);
  const isSpared = rule.range && version && !satisfies(version, rule.range, true) ||
    found?.inBundle && isBundling(layout, from);
  const dependent = realManifest(layout, from) ?? entries.get(from);
  const value = rule.value[0] === "$" ? declaredSpec(dependent, rule.value.slice(1)) : rule.value;
  return [...reading(value ?? need.text, ["", from]), ...isSpared ? declared : []];
}

/** Whether a folder is, or lies in, a package that really bundles something. */
function isBundling(layout: Layout, path: string): boolean {
  for (let folder = path; splitPackagePath(folder); folder = splitPackagePath(folder)![0]) {
    if (bundledBy(layout.manifestAt(folder)).length > 0) return true;
  }
  return false;
}

/** The names that a package.json bundles. */
export function bundledBy(manifest: JsonObject = {}): string[] {
  const { bundleDependencies, bundledDependencies, dependencies } = manifest;
  const fields = { bundleDependencies, bundledDependencies, dependencies };
  return normalizeManifest(fields).bundleDependencies ?? [];
}

/** The folder in which Node would find a name. */
export function findFolder(entries: Entries, from: string, name: string): string | undefined {
  for (let folder = from;; folder = parentOf(folder)) {
    const path = below(folder, `node_modules/${name}`);
    if (entries.has(path)) return path;
    if (!folder) return undefined;
  }
}

/** A folder, and each that it leads to through links. */
export function followLinks(entries: Entries, start: string | undefined): string[] {
  const way = new Set(start === undefined ? [] : [start]);
  for (const path of way) {
    const { link, resolved } = entries.get(path) ?? {};
    if (link && resolved !== undefined) way.add(joinPaths([resolved]));
  }
  return [...way];
}
