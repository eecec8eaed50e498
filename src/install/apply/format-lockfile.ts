// A tree as the text of npm's lockfile. commit.ts writes the file.
import { isObject, type JsonObject } from "../../base/json.ts";
import { overlay } from "../../base/overlay.ts";
import { compareNames } from "../../project/compare-names.ts";
import { DEPENDENCY_FIELDS, type Entries, type Entry } from "../../project/entry.ts";
import { formatLike } from "../../project/json-text.ts";
import type { InstallOptions } from "../../project/options.ts";
import { nameOfFolder } from "../../project/paths.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { isPeer, type Node } from "../resolve/graph.ts";
import { flagsOf, type ResolvedTree } from "../resolve/resolved-tree.ts";

const FIRST_KEYS = "name version lockfileVersion resolved integrity requires packages dependencies"
  .split(" ");
const RANKS = /* @__PURE__ */ new Map(FIRST_KEYS.map((key, rank) => [key, rank]));
/** What a lockfile says of a node's place in the tree. It is worked out anew each time. */
const MARKS = ["dev", "optional", "devOptional", "peer", "extraneous", "inBundle"];

function compareKeys(a: string, b: string): number {
  const last = RANKS.size;
  return (RANKS.get(a) ?? last) - (RANKS.get(b) ?? last) || compareNames(a, b);
}

/** In npm's order, so that the two make no noisy diff: plain values first, then objects. */
function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sorted);
  if (!isObject(value)) return value;
  const plain: string[] = [];
  const objects: string[] = [];
  for (const key of Object.keys(value)) {
    const item = value[key];
    if (item !== undefined) (isObject(item) ? objects : plain).push(key);
  }
  // With no prototype, `__proto__` is a key like any other.
  const copy: JsonObject = Object.create(null);
  for (const key of plain.sort(compareKeys).concat(objects.sort(compareKeys))) {
    const item = value[key];
    copy[key] = typeof item === "object" ? sorted(item) : item;
  }
  return copy;
}

function holdsSecret(text: unknown): boolean {
  return typeof text === "string" && withoutCredentials(text) !== text;
}

function redact(entry: Entry): Entry {
  const redacted = overlay(entry);
  if (entry.resolved) redacted.resolved = withoutCredentials(entry.resolved);
  for (const field of Object.values(DEPENDENCY_FIELDS)) {
    const specifiers = entry[field];
    if (!isObject(specifiers) || !Object.values(specifiers).some(holdsSecret)) continue;
    redacted[field] = Object.fromEntries(
      Object.entries(specifiers)
        .map(([name, text]) => [name, typeof text === "string" ? withoutCredentials(text) : text]),
    );
  }
  return redacted;
}

/** What the project's own folders would put into their tarballs. */
function bundledByFolders({ dependents, found }: ResolvedTree): Set<Node> {
  const bundled = new Set<Node>();
  for (const folder of dependents.keys()) {
    if (!folder.isFolder) continue;
    const names = [folder.entry.bundleDependencies].flat();
    const nodes = new Set([...folder.children.values()].filter(({ name }) => names.includes(name)));
    for (const node of nodes) {
      bundled.add(node);
      for (const child of node.children.values()) nodes.add(child);
      for (const edge of node.edges.values()) {
        const to = found.get(edge);
        if (to?.parent === folder) nodes.add(to);
      }
    }
  }
  return bundled;
}

/** What a lockfile says of each node, by its path. It holds no credential. */
export function entriesOf(graph: ResolvedTree, options: InstallOptions): Entries {
  const flags = flagsOf(graph);
  const bundled = bundledByFolders(graph);

  function describe(node: Node): Entry {
    if (node.target) return { resolved: node.target.path, link: true };
    const entry = redact(node.entry);
    for (const mark of MARKS) {
      if (mark in entry) delete entry[mark];
    }
    if (node.path && entry.name === nameOfFolder(node.path)) delete entry.name;
    if (node.isBundled && !node.isCarried || bundled.has(node)) entry.inBundle = true;
    // A URL whose secret is blanked out leads nowhere. The registry knows the real one.
    const isUseless = options.omitLockfileRegistryResolved || entry.resolved?.includes("***");
    if (node.origin?.spec?.registry && isUseless) delete entry.resolved;
    return Object.assign(entry, flags(node));
  }

  return new Map([...graph.dependents.keys()].map((node) => [node.path, describe(node)]));
}

/** The nested form of version 1, which version 2 repeats for npm 6. */
function legacyDependencies(
  graph: ResolvedTree,
  entries: Entries,
  above: Node[],
): JsonObject | undefined {
  const children = [...above.at(-1)!.children.values()].filter((child) =>
    graph.dependents.has(child) && !above.slice(0, -1).includes(child.target ?? child)
  );
  if (children.length === 0) return undefined;
  return Object.fromEntries(children.map((child) => {
    const real = child.target ?? child;
    const edges = [...real.edges.values()];
    const requires = edges.filter((edge) => !isPeer(edge))
      .map(({ name, text }) => [name, withoutCredentials(text).replace(/^file:\.\//, "file:")]);
    return [child.name, {
      ...legacySource(child, entries.get(child.path)!),
      requires: edges.length > 0 ? Object.fromEntries(requires) : undefined,
      dependencies: legacyDependencies(graph, entries, [...above, real]),
    }];
  }));
}

/** Version 1 keeps an alias or an address in `version`. */
function legacySource({ name, target, origin, isBundled }: Node, entry: Entry): JsonObject {
  if (target) return { version: `file:${target.path}` };
  const { version, resolved, integrity, dev, optional, devOptional, peer } = entry;
  const common = { integrity, dev, optional, devOptional, peer, bundled: isBundled };
  const spec = origin?.spec;
  if (spec?.type === "git") {
    return { ...common, version: resolved, from: withoutCredentials(spec.raw) };
  }
  if (spec && !spec.registry) return { ...common, version: withoutCredentials(spec.saveSpec!) };
  const isAlias = entry.name && entry.name !== name;
  return { ...common, resolved, version: isAlias ? `npm:${entry.name}@${version}` : version };
}

/** The whole of a project's lockfile. */
export function lockfileOf(
  graph: ResolvedTree,
  name: unknown,
  options: InstallOptions,
): JsonObject {
  const { lockfileVersion = 3 } = options;
  const entries = entriesOf(graph, options);
  const dependencies = lockfileVersion < 3
    ? legacyDependencies(graph, entries, [graph.root])
    : undefined;
  if (Object.keys(entries.get("")!).length === 0) entries.delete("");
  const packages = lockfileVersion > 1 ? Object.fromEntries(entries) : undefined;
  const { version } = graph.root.entry;
  return { name, version, lockfileVersion, requires: true, packages, dependencies };
}

/** A lockfile's text: in the style of `model`, or on one line for `false`. */
export function formatLockfile(lockfile: JsonObject, model: string | false): string {
  return model === false ? JSON.stringify(sorted(lockfile)) : formatLike(model, sorted(lockfile));
}
