// What a project tells pnpm, Yarn, Bun or Deno to install in place of what a package.json says.
import { asObject, isObject, type JsonObject, own } from "../base/json.ts";
import { addTo } from "../base/maps.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { declaredSpec } from "./entry.ts";
import { type LockedGraph, type LockedNode, splitDescriptor } from "./lockfiles/locked-graph.ts";
import { intersects } from "./overrides.ts";

/** One of `overrides` or `resolutions`. */
export interface Replacement {
  text: string;
  /** The package whose dependency it is about, where it is about one's only. */
  parent?: string;
  /** Whether it is about a specifier. One with a range is about some only. */
  selects(text: string): boolean;
  /** It always applies. Otherwise what it replaces will do as well. */
  isBinding: boolean;
}

export interface ToolRules {
  /** By the name that they replace. */
  replacements: Map<string, Replacement[]>;
  /** By their names, of which one is `default`. */
  catalogs: JsonObject;
  /** By package name, each with the range that it is for. */
  patches: Map<string, [range: string, path: unknown][]>;
  extensions: Map<string, [range: string, fields: unknown][]>;
}

const MAX_DEPTH = 64;

/**
 * @param manifest the project's package.json. Only without one is the lockfile believed.
 * @param settings of pnpm-workspace.yaml, .yarnrc.yml or deno.json.
 */
export function readToolRules(
  graph: LockedGraph,
  manifest: JsonObject | undefined,
  settings: JsonObject = {},
): ToolRules {
  const written = manifest ? [manifest.workspaces, manifest, manifest.pnpm] : [graph.settings];
  const places = [...written, settings].map(asObject);
  const merged = (field: string): JsonObject =>
    Object.fromEntries(places.flatMap((place) => Object.entries(asObject(place[field]))));
  const catalogs = merged("catalogs");
  const isYarn = graph.format.startsWith("yarn");
  const overrides = { ...merged("resolutions"), ...isYarn ? {} : merged("overrides") };
  return {
    replacements: readReplacements(graph, overrides, manifest),
    catalogs: { ...catalogs, default: { ...asObject(catalogs.default), ...merged("catalog") } },
    patches: byName(isYarn ? {} : merged("patchedDependencies")),
    extensions: byName(merged("packageExtensions")),
  };
}

function byName(selected: JsonObject): Map<string, [string, unknown][]> {
  const found = new Map<string, [string, unknown][]>();
  for (const [selector, value] of Object.entries(selected)) {
    const [name, range] = splitDescriptor(selector);
    addTo(found, name, [range, value]);
  }
  return found;
}

function readReplacements(
  { format, settings }: LockedGraph,
  overrides: JsonObject,
  manifest: JsonObject | undefined,
): ToolRules["replacements"] {
  const replacements: ToolRules["replacements"] = new Map();
  /** Releases differ in which files they read, so a rule binds if the lockfile was made with it. */
  function isApplied(selector: string, name: string): boolean {
    if (format === "yarn-berry") return true;
    if (format === "yarn-classic") return declaredSpec(manifest, name) === undefined;
    return Object.hasOwn(asObject(settings.overrides), selector);
  }

  function add(selector: string, value: unknown, depth: number): void {
    const steps = splitSelector(selector);
    const [name, range] = splitDescriptor(steps.at(-1) ?? "");
    const text = isObject(value) ? value["."] : value;
    if (typeof text === "string") {
      const direct = text[0] === "$" ? declaredSpec(manifest, text.slice(1)) : undefined;
      const above = steps.at(-2);
      addTo(replacements, name, {
        text: typeof direct === "string" ? direct : text,
        parent: above === "**" ? undefined : above && splitDescriptor(above)[0],
        selects: (wanted) => !range || isWithin(format, wanted, range),
        isBinding: depth === 0 && !range && steps.slice(0, -1).every((step) => step === "**") &&
          isApplied(selector, name),
      });
    }
    for (const [key, inner] of depth < MAX_DEPTH ? Object.entries(asObject(value)) : []) {
      if (key !== ".") add(key, inner, depth + 1);
    }
  }

  for (const [selector, value] of Object.entries(overrides)) add(selector, value, 0);
  return replacements;
}

/** Yarn 2 compares the texts, and Yarn 1 nothing. The others ask for a version in common. */
function isWithin(format: LockedGraph["format"], wanted: string, range: string): boolean {
  const texts = [wanted, range].map((text) => text.replace(/^npm:/, ""));
  if (format === "yarn-berry") return texts[0] === texts[1];
  const [ours, theirs] = texts.map((text) => parseRange(text, true));
  return format === "yarn-classic" || !ours || !theirs || intersects(ours, theirs);
}

/** The packages of pnpm's `a@1>b`, or of Yarn's way with slashes and globs. */
function splitSelector(selector: string): string[] {
  return selector.split(/(?<=[^ |@])>/).flatMap((part) => part.match(/(?:@[^/]*\/)?[^/]+/g) ?? []);
}

/** What `catalog:` stands for. Where the project does not say, it is still a package of that name. */
export function fromCatalog({ catalogs }: ToolRules, name: string, text: string): string {
  if (!text.startsWith("catalog:")) return text;
  const catalog = own(catalogs, text.slice("catalog:".length).trim() || "default");
  const listed = own(asObject(catalog), name);
  // pnpm's lockfile has the specifier beside the version.
  const found = isObject(listed) ? listed.specifier : listed;
  return typeof found === "string" ? found : "*";
}

/** The values of those `patches` or `extensions` that are for a package, the most exact first. */
export function selectFor(rules: ToolRules["patches"], { name, version }: LockedNode): unknown[] {
  const rank = (range: string): number => range === version ? 0 : range ? 1 : 2;
  return (rules.get(name) ?? []).filter(([text]) => {
    const [parsed, range] = [parseVersion(version, true), parseRange(text, true)];
    return !text || !parsed || !!range && satisfies(parsed, range, true);
  }).sort(([a], [b]) => rank(a) - rank(b)).map(([, value]) => value);
}
