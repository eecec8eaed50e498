// Joins a lockfile's graph with what package.json files really ask for.
import { asObject, type JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { DEPENDENCY_FIELDS } from "../entry.ts";
import { fromCatalog, selectFor, type ToolRules } from "../tool-rules.ts";
import { keyOfFolder, type Kind, type LockedGraph, type LockedNode } from "./locked-graph.ts";

/** A specifier. The paths of one that the project's rules gave start from the project. */
export interface Wanted {
  text: string;
  isFromRule: boolean;
}

/** One dependent's need of one node. */
export interface Link {
  /** Absent where the lockfile names no dependent. */
  from: LockedNode | undefined;
  to: string;
  name: string;
  /** What package.json says, then what the lockfile does. It is left out only if all are. */
  kinds: Kind[];
  /** Any of these will do. There is none where the lockfile has no copy, and package.json is unread. */
  wanted: Wanted[];
  /** A real package.json asks for it. */
  isDeclared: boolean;
}

/** A graph, and what is known about it from elsewhere. */
export interface Linking {
  graph: LockedGraph;
  rules: ToolRules;
  /** The keys of the project's own folders. */
  tops: Set<string>;
  /** The real package.json of a node, where that is at hand. */
  manifestOf(node: LockedNode): JsonObject | undefined;
}

/** The links from each node by its key. The loose ones are at `""`. */
export type Links = Map<string, Link[]>;

interface Declared {
  kind: Kind;
  texts: string[];
}

export function findLinks(linking: Linking): Links {
  const { graph, rules } = linking;
  const links: Links = new Map();
  for (const node of graph.nodes.values()) links.set(node.key, linksFrom(linking, node));
  const hasManifest = !!linking.manifestOf(graph.nodes.get(keyOfFolder(""))!);
  const loose = graph.loose.map(({ name, kind, text = "", target }): Link => ({
    from: undefined,
    to: target!,
    name,
    kinds: kind ? [kind] : hasManifest ? [] : ["prod"],
    wanted: applyRules(rules, name, [text], undefined, true),
    isDeclared: false,
  }));
  addOutdated(linking, links, loose);
  return links.set("", loose);
}

/**
 * Yarn 1 and Deno find no entry for a specifier that has changed since. The one that is left over
 * under its name is held to it, as it would be in any other lockfile.
 */
function addOutdated(
  { graph, rules, tops, manifestOf }: Linking,
  links: Links,
  loose: Link[],
): void {
  const reached = new Set([...links.values()].flat().map(({ to }) => to));
  const leftOver = new Map<string, Link[]>();
  for (const link of loose) {
    if (!reached.has(link.to) && link.kinds.length === 0) addTo(leftOver, link.name, link);
  }
  for (const key of leftOver.size > 0 ? tops : []) {
    const [from, own] = [graph.nodes.get(key)!, links.get(key)!];
    const linked = new Set(own.map(({ name }) => name));
    for (const [name, { kind, texts }] of readDeclared([manifestOf(from) ?? {}], true)) {
      if (linked.has(name) || kind === "peer") continue;
      const wanted = applyRules(rules, name, texts, from, true);
      for (const { to } of leftOver.get(name) ?? []) {
        own.push({ from, to, name, kinds: [kind], wanted, isDeclared: true });
      }
    }
  }
}

function linksFrom(linking: Linking, from: LockedNode): Link[] {
  const { graph, rules, tops } = linking;
  const isTop = tops.has(from.key);
  const manifest = linking.manifestOf(from);
  const extensions = selectFor(rules.extensions, from).map(asObject);
  const declared = readDeclared([...extensions, manifest ?? {}], from.source === "link");
  const recorded = new Map<string, LockedNode["needs"]>();
  for (const need of from.needs) addTo(recorded, need.name, need);

  const links: Link[] = [];
  for (const name of new Set([...recorded.keys(), ...declared.keys()])) {
    const needs = recorded.get(name) ?? [];
    const real = declared.get(name);
    if (needs.length === 0 && !isFoundUnrecorded(linking, from, name, real!)) continue;
    const copies = needs.flatMap(({ text }) => text ?? []);
    const kinds = kindsOf(real?.kind, needs.map(({ kind }) => kind));
    // Yarn 1 leaves the project's own specifiers be, and a peer is chosen by another.
    const isExempt = kinds.includes("peer") || isTop && graph.format === "yarn-classic";
    const wanted = applyRules(rules, name, real?.texts ?? copies, from, isExempt);

    const targets = new Set(needs.flatMap(({ target }) => target ?? []));
    if (targets.size === 0) {
      const ruled = applyRules(rules, name, copies, from, isExempt).concat(wanted);
      // Yarn 2 files an entry under the specifier that its rules give, the others under the first.
      const texts = ruled.map(({ text }) => text);
      const first = [...copies, ...real?.texts ?? []];
      const tried = graph.format === "yarn-berry" ? texts : first;
      const find = (all: string[]): string[] => all.flatMap((it) => graph.lookUp(name, it, from));
      const found = find(tried);
      for (const key of found.length > 0 ? found : find([...first, ...texts])) targets.add(key);
    }
    const isDeclared = !!real || needs.every(({ isImplied }) => isImplied);
    for (const to of targets) links.push({ from, to, name, kinds, wanted, isDeclared });
  }
  return links;
}

/** Whether a dependency that the lockfile does not record would be given a package all the same. */
function isFoundUnrecorded(
  { graph: { format }, rules, tops, manifestOf }: Linking,
  from: LockedNode,
  name: string,
  { kind }: Declared,
): boolean {
  if (kind === "peer" && format !== "bun" && format !== "deno") return false;
  if (tops.has(from.key)) return true;
  // Yarn 2 records no extension, and Bun's folders are found by whoever is below them.
  if (format === "yarn-berry") return rules.extensions.has(from.name);
  const { bundleDependencies, bundledDependencies } = manifestOf(from) ?? {};
  const bundled = [bundleDependencies ?? bundledDependencies].flat();
  const isBundled = bundled.includes(true) || bundled.includes(name);
  return format === "bun" && from.source !== "link" && !isBundled;
}

function kindsOf(real: Kind | undefined, recorded: (Kind | undefined)[]): Kind[] {
  // A peer is listed once more where something provides it.
  const provided = recorded.filter((kind) => kind && kind !== "peer");
  const kinds = real === "peer" ? [] : provided.length > 0 ? provided : recorded;
  const known = [real, ...kinds].filter((kind) => kind !== undefined);
  return known.length > 0 ? known : ["prod"];
}

/** Tools disagree on a name that is in several lists, so each of its specifiers counts. */
function readDeclared(manifests: JsonObject[], isFolder: boolean): Map<string, Declared> {
  const declared = new Map<string, Declared>();
  function add(name: string, kind: Kind, text: unknown): void {
    if (typeof text !== "string") return;
    const known = declared.get(name);
    const isPeer = known?.kind === "peer";
    const texts = isPeer && isFolder ? [] : known?.texts ?? [];
    const isKept = known && (isPeer ? !isFolder : kind === "dev");
    declared.set(name, { kind: isKept ? known.kind : kind, texts: [...texts, text] });
  }

  for (const manifest of manifests) {
    for (const [kind, field] of Object.entries(DEPENDENCY_FIELDS) as [Kind, string][]) {
      if (kind === "dev" && !isFolder) continue;
      for (const [name, text] of Object.entries(asObject(manifest[field]))) add(name, kind, text);
    }
    for (const name of Object.keys(asObject(manifest.peerDependenciesMeta))) {
      if (!declared.has(name)) add(name, "peer", "*");
    }
    // pnpm installs a runtime as a dependency.
    for (const [kind, field] of [["prod", "engines"], ["dev", "devEngines"]] as const) {
      for (const { name, onFail } of [asObject(manifest[field]).runtime].flat().map(asObject)) {
        if (onFail === "download" && typeof name === "string") add(name, kind, "runtime:");
      }
    }
  }
  return declared;
}

/** @param isExempt leaves the declared specifiers in force beside any replacement. */
function applyRules(
  rules: ToolRules,
  name: string,
  texts: string[],
  from: LockedNode | undefined,
  isExempt: boolean,
): Wanted[] {
  if (texts.length === 0) return [];
  const replacements = (rules.replacements.get(name) ?? []).filter(({ parent, text, selects }) =>
    text !== "-" && (!parent || !from || parent === from.name) &&
    texts.some((wanted) => selects(fromCatalog(rules, name, wanted)))
  );
  // Not every tool replaces an alias, a workspace or an address.
  const isReplaced = !isExempt && replacements.some(({ isBinding }) => isBinding) &&
    texts.every((text) => /^(?:npm:)?[^:/@]*$|^catalog:/.test(text));
  const read = (text: string, isFromRule: boolean): Wanted => ({
    text: fromCatalog(rules, name, text),
    isFromRule: isFromRule || text.startsWith("catalog:"),
  });
  const declared = isReplaced ? [] : texts.map((text) => read(text, false));
  return [...replacements.map(({ text }) => read(text, true)), ...declared];
}

/** The last link of the shortest way to each node, by links that `follows` accepts. */
export function findWays(
  links: Links,
  tops: Iterable<string>,
  follows: (link: Link) => boolean,
): Map<string, Link | undefined> {
  const ways = new Map<string, Link | undefined>([...tops, ""].map((key) => [key, undefined]));
  for (const key of ways.keys()) {
    for (const link of links.get(key) ?? []) {
      if (!ways.has(link.to) && follows(link)) ways.set(link.to, link);
    }
  }
  return ways;
}

/** The nodes that are installed without the kinds of dependency in `omit`. */
export function findNeeded(
  links: Links,
  tops: Iterable<string>,
  omit: string[],
): Map<string, Link | undefined> {
  return findWays(links, tops, ({ kinds }) => kinds.some((kind) => !omit.includes(kind)));
}
