// The yarn.lock of Yarn 2 to 4. Its checksums are of Yarn's own zip files, so no hash is read.
import { asObject, type JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { quote } from "../../base/printable.ts";
import { parseVersion } from "../../semver/version.ts";
import type { Scanner } from "../../syntax/scanner.ts";
import { parseYaml } from "../../syntax/yaml.ts";
import { pathOfPatch, type Place, placeOf, splitPatch } from "./addresses.ts";
import {
  emptyGraph,
  type Fields,
  fieldsOf,
  folderNode,
  type LockedGraph,
  type LockedNode,
  type Need,
  pathFrom,
  splitDescriptor,
} from "./locked-graph.ts";

/** Patches lie over patches, and paths start from paths, but never this deep. */
const MAX_DEPTH = 8;
/** Yarn patches these packages by itself. */
const BUILT_IN = /^(?:optional!|~)?builtin<compat\/(fsevents|resolve|typescript)>$/;

/** Where one descriptor leads. `base` is the folder that its path starts from. */
interface Binding {
  key: string;
  base: string | undefined;
}

export function readBerryLockfile(scanner: Scanner): LockedGraph {
  const [content, other] = parseYaml(scanner);
  if (other) scanner.failAt("a second document", "\n---");
  const graph = emptyGraph("yarn-berry");
  const bindings = new Map<string, Binding[]>();
  const listed: Need[] = [];
  for (const [descriptors, raw] of Object.entries(asObject(content))) {
    if (descriptors === "__metadata") continue;
    const entry = fieldsOf(scanner, descriptors, raw);
    const resolution = entry.text("resolution") ?? entry.refuse("resolution");
    // Yarn 1 reads this file too, and would fetch that.
    if (entry.text("resolved")) entry.refuse("resolution");
    const node = addEntry(graph, entry, resolution);
    const granted = unwrap(resolution).patches;
    for (const descriptor of descriptors.split(",").map((it) => it.trim())) {
      const [name, range] = splitDescriptor(descriptor);
      const { inner, patches } = unwrap(descriptor);
      if (`${patches}` !== `${granted}`) node.conflict = resolution;
      // Nobody asks for a built-in patch: it goes with the specifier that it wraps.
      const isBuiltIn = patches.length > 0 && BUILT_IN.test(patches.at(-1)!);
      const text = isBuiltIn ? splitDescriptor(splitPatch(range)!.inner)[1] : range;
      addTo(bindings, patternOf(name, text), { key: node.key, base: baseOf(text) });
      const isOwn = node.source === "link" || inner !== descriptor;
      if (!isOwn) listed.push({ name, text: text.split("::")[0], target: node.key });
    }
  }
  const needs = [...graph.nodes.values()].flatMap((node) => node.needs);
  const needed = new Set(needs.map(({ name, text }) => patternOf(name, text!)));
  graph.loose = listed.filter(({ name, text }) => !needed.has(patternOf(name, text!)));
  graph.lookUp = (name, text, from) => {
    const all = bindings.get(patternOf(name, text)) ?? [];
    const own = all.filter(({ base }) => base === undefined || base === from.resolved);
    // What `resolutions` name starts from the project.
    return (own.length > 0 ? own : all.filter(({ base }) => !base)).map(({ key }) => key);
  };
  return graph;
}

/** A descriptor without its parameters, and without the `npm:` that Yarn adds to a range. */
function patternOf(name: string, range: string): string {
  const [, scoped = name, wanted] = /^jsr:(?:(@[^@]+)@?)?(.*)/s.exec(range) ?? [];
  const text = wanted === undefined
    ? range.split("::")[0]
    : `@jsr/${scoped.slice(1).replace("/", "__")}@${wanted}`;
  return `${name}@${text.replace(/^npm:/, "") || "*"}`;
}

/** What lies under all the patches of a descriptor or a locator. */
function unwrap(outer: string): { inner: string; patches: string[] } {
  let inner = outer;
  let patches: string[] = [];
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const layer = splitPatch(splitDescriptor(inner)[1]);
    if (!layer) break;
    inner = layer.inner;
    patches = [...layer.patches, ...patches];
  }
  return { inner, patches };
}

function parameter(reference: string, name: string): string | undefined {
  const at = reference.indexOf("::");
  return at < 0 ? undefined : new URLSearchParams(reference.slice(at + 2)).get(name) ?? undefined;
}

/** The folder of the package that a reference is bound to. */
function baseOf(reference: string, depth = 0): string | undefined {
  const locator = parameter(reference, "locator");
  if (!locator || depth > MAX_DEPTH) return undefined;
  const { source, resolved } = placeOfReference(splitDescriptor(locator)[1], depth + 1);
  return source === "link" ? resolved : undefined;
}

function placeOfReference(reference: string, depth = 0): Place {
  const [address] = reference.split("::");
  if (address.startsWith("npm:")) {
    return { source: "registry", resolved: parameter(reference, "__archiveUrl") };
  }
  if (address.startsWith("workspace:")) {
    return { source: "link", resolved: pathFrom("", address.slice("workspace:".length)) };
  }
  const isFile = address.startsWith("file:");
  return placeOf(isFile ? address.split("#")[0] : address, baseOf(reference, depth));
}

/** A patched package has two entries, which become one node. */
function addEntry(graph: LockedGraph, entry: Fields, resolution: string): LockedNode {
  const { inner: key, patches } = unwrap(resolution);
  const [name, reference] = splitDescriptor(key);
  const place = placeOfReference(reference);
  const isWorkspace = reference.startsWith("workspace:");
  const node: LockedNode = isWorkspace
    ? folderNode(graph, place.resolved!, name)
    : graph.nodes.get(key) ?? { key, name: entry.checkName(name), ...place, needs: [] };
  graph.nodes.set(node.key, node);
  if (isWorkspace) graph.importers.push(place.resolved!);
  for (const need of readNeeds(entry, isWorkspace)) node.needs.push(need);
  node.platform ??= readConditions(entry.text("conditions"));

  const stated = entry.text("version") ?? entry.refuse("version");
  if (place.source === "registry") {
    node.version = reference.split("::")[0].slice("npm:".length);
    const [ours, theirs] = [node.version, stated].map((it) => parseVersion(it, true)?.version);
    if (!ours) entry.refuse(`resolution ${quote(resolution)}`);
    if (ours !== theirs && patches.length === 0) node.conflict = `${name}@${stated}`;
  } else if (place.source !== "link") node.version = stated;
  for (const patch of patches) {
    if (BUILT_IN.exec(patch)?.[1] === name) node.patched ??= true;
    else node.patched = pathOfPatch(patch, baseOf(resolution) ?? "");
  }
  return node;
}

function readNeeds(entry: Fields, isWorkspace: boolean): Need[] {
  const meta = entry.object("dependenciesMeta");
  return entry.texts("dependencies").map(([name, text]) => {
    const isOptional = asObject(meta[name]).optional === "true";
    // A workspace's dependencies for development are listed with the others.
    const kind = isOptional ? "optional" : isWorkspace ? undefined : "prod";
    return { name, kind, text, isImplied: name === "node-gyp" && /^(npm:)?latest$/.test(text) };
  });
}

/** `os=linux & (cpu=x64 | cpu=arm64)`, as the lists of a package.json. */
function readConditions(conditions: string | undefined): JsonObject | undefined {
  if (!conditions) return undefined;
  const lists = new Map<string, string[]>();
  for (const [, not, trait, value] of conditions.matchAll(/(!?)\b(os|cpu|libc)=([\w-]+)/g)) {
    addTo(lists, trait, not + value);
  }
  return Object.fromEntries(lists);
}
