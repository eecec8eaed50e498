import { asObject, own } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { DEPENDENCY_FIELDS, type Entry } from "../../project/entry.ts";
import { areAtOdds, badOverride, findOverride, valueIn } from "../../project/overrides.ts";
import { isOutside } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { parseRange, type Range, satisfies } from "../../semver/range.ts";
import { parseVersion } from "../../semver/version.ts";
import { parseDependency } from "../../specifier/parse.ts";
import type { Spec } from "../../specifier/spec.ts";
import { readSpecifier } from "./edge-specifier.ts";
import { type Candidate, type Edge, isPeer, lookup, type Node } from "./graph.ts";

/** What each name is wanted as, in the order in which the names are placed. */
function declarations(entry: Entry, types: string[]): [string, [Edge["type"], unknown]][] {
  const declared = new Map<string, [Edge["type"], unknown]>();
  for (const [type, field] of Object.entries(DEPENDENCY_FIELDS)) {
    if (!entry[field] || !types.includes(type)) continue;
    for (const [name, text] of Object.entries(asObject(entry[field]))) {
      const isOptionalPeer = type === "peer" &&
        asObject(own(asObject(entry.peerDependenciesMeta), name)).optional;
      declared.set(name, [isOptionalPeer ? "peerOptional" : type as "prod", text]);
    }
  }
  return [...declared].sort(([a], [b]) => a < b ? -1 : 1);
}

/** The needs of a node, under its overrides. */
export function edgesOf(from: Node, project: Project): Map<string, Edge> {
  const edges = new Map<string, Edge>();
  // What a folder outside the project needs is installed there, by whoever owns it.
  if (from.target || isOutside(from.path)) return edges;
  const isRoot = from.isFolder && !from.path;
  for (const [name, local] of isRoot ? project.workspaces : []) {
    const text = `file:${local}`;
    const spec = parseDependency(name, text);
    edges.set(name, { from, name, type: "workspace", text, spec, local, scope: from.scope });
  }
  const types = ["prod", "optional"];
  if (from.isFolder) types.push("dev");
  if (!project.options.legacyPeerDeps) types.push("peer");
  const bundled = new Set(from.isFolder ? [] : [from.entry.bundleDependencies].flat());
  for (const [name, [type, declared]] of declarations(from.entry, types)) {
    if (edges.has(name)) continue;
    const rule = findOverride(from.scope, name, typeof declared === "string" ? declared : "");
    const override = rule && valueIn(rule, name, from.entry);
    const isOverridden = !!override && override !== "*" && override !== declared;
    if (isOverridden && isRoot) {
      throw badOverride(name, `contradicts the direct dependency: write "$${name}" for its value`);
    }
    const text = (isOverridden ? override : declared) as string;
    const scope = rule?.rules.size ? rule : from.scope;
    const edge: Edge = { from, name, type, text, scope, isBundled: bundled.has(name) };
    edges.set(name, edge);
    try {
      Object.assign(edge, readSpecifier(edge, isOverridden, project));
    } catch (error) {
      Object.assign(edge, { error, text: typeof text === "string" ? text : quote(text) });
    }
  }
  return edges;
}

/** `parseRange` remembers only short texts, and each edge is judged many times. */
const ranges = /* @__PURE__ */ new WeakMap<Spec, Range>();

function fits(spec: Spec, { version }: Entry): boolean {
  const text = spec.registry ? spec.fetchSpec : spec.gitRange;
  if (!text || text === "*" || spec.type === "tag") return true;
  if (!ranges.has(spec)) ranges.set(spec, parseRange(text, true) ?? []);
  const parsed = parseVersion(version, true);
  return !!parsed && satisfies(parsed, ranges.get(spec)!);
}

function repositoryOf({ hosted, fetchSpec }: Spec): string {
  return hosted
    ? `${hosted.type}:${hosted.user}/${hosted.project}`
    : withoutCredentials(`${fetchSpec}`);
}

function isSameRevision(spec: Spec, { entry, origin, isLocked }: Candidate): boolean {
  let locked: Spec;
  try {
    locked = parseDependency("locked", entry.resolved ?? "");
  } catch {
    return false;
  }
  const wanted = spec.gitCommittish ?? "";
  const isSameRef = /^[\da-f]{40,64}$/i.test(wanted)
    ? wanted.toLowerCase() === locked.gitCommittish
    // A branch stays at the commit that was locked.
    : isLocked || !!spec.gitRange || wanted === (origin?.spec?.gitCommittish ?? "");
  return locked.type === "git" && repositoryOf(locked) === repositoryOf(spec) &&
    locked.gitSubdir === spec.gitSubdir && isSameRef && fits(spec, entry);
}

/** Whether a package is the very thing that an edge names, not just a fitting stand-in. */
export function asksFor(edge: Edge, candidate: Candidate): boolean {
  const { spec, local, isPacked } = edge;
  const { entry, target } = candidate;
  if (!spec) return false;
  if (spec.type === "file" || isPacked) {
    return !target?.isFolder && entry.resolved === `file:${local}`;
  }
  if (target?.isFolder || target?.isCarried || spec.type === "directory") {
    return !!target && !target.isGone && target.path === local;
  }
  if (spec.type === "remote") {
    return withoutCredentials(entry.resolved ?? "") === withoutCredentials(spec.fetchSpec!);
  }
  if (spec.type === "git") return isSameRevision(spec, candidate);
  return entry.name === spec.name && !!parseVersion(entry.version, true) &&
    /^(?:https?:|$)/.test(entry.resolved ?? "") && hasWantedVersion(edge, entry);
}

/** Whether a package's version meets an edge that asks a registry. */
export function hasWantedVersion({ spec, accepted }: Edge, entry: Entry): boolean {
  return fits(spec!, entry) || !!accepted && fits(accepted, entry);
}

/** Whether a package will do for an edge. */
export function accepts(edge: Edge, candidate: Candidate): boolean {
  const { spec } = edge;
  const { origin, isLocked, target, entry } = candidate;
  if (edge.isFresh && isLocked && spec?.type !== "range" && spec?.type !== "version") return false;
  if (origin === edge) return !target?.isGone;
  if (origin && entry.dependencies && areAtOdds(edge.scope, origin.scope)) return false;
  if (!spec?.registry || spec.name !== edge.name) return asksFor(edge, candidate);
  // A fork or an alias may stand in for a name where the project chose it. One that a dependency
  // chose is not handed to others, who asked the registry.
  const mayStandIn = isLocked || target && !target.isCarried || isPeer(edge) ||
    origin?.from.isFolder;
  return mayStandIn
    ? hasWantedVersion(edge, entry)
    : origin?.spec?.type !== "remote" && asksFor(edge, candidate);
}

export function isMet(edge: Edge): boolean {
  const found = lookup(edge);
  return found ? found.isBundled || accepts(edge, found) : edge.type === "peerOptional";
}
