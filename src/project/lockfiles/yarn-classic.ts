// The yarn.lock of Yarn 1. An entry is found by its specifiers, and has no name but theirs.
import { integrityFromShasum } from "../../base/integrity.ts";
import { addTo } from "../../base/maps.ts";
import { parseUrl } from "../../base/url.ts";
import type { Scanner } from "../../syntax/scanner.ts";
import { parseYarn1 } from "../../syntax/yarn-1.ts";
import { asGitAddress, type Place, placeOf } from "./addresses.ts";
import {
  emptyGraph,
  fieldsOf,
  type LockedGraph,
  type LockedNode,
  type Need,
  pathFrom,
  splitDescriptor,
} from "./locked-graph.ts";

const LOCAL = /^(?:(file|link):|(?=\.{0,2}\/))(.*)/s;

export function readClassicLockfile(scanner: Scanner): LockedGraph {
  const graph = emptyGraph("yarn-classic");
  const keysByPattern = new Map<string, string[]>();
  const listed: Need[] = [];
  for (const { keys: descriptors, value } of parseYarn1(scanner)) {
    const node = readEntry(scanner, descriptors, value);
    // A merge may leave a specifier there twice. Both entries are held to it.
    if (graph.nodes.has(node.key)) node.key += ` (${graph.nodes.size})`;
    graph.nodes.set(node.key, node);
    for (const [name, text] of descriptors.map(splitDescriptor)) {
      addTo(keysByPattern, patternOf(name, text), node.key);
      listed.push({ name, text, target: node.key });
    }
  }
  const needs = [...graph.nodes.values()].flatMap((node) => node.needs);
  const needed = new Set(needs.map(({ name, text }) => patternOf(name, text!)));
  graph.loose = listed.filter(({ name, text }) => !needed.has(patternOf(name, text!)));
  graph.lookUp = (name, text, { source, resolved }) =>
    keysByPattern.get(patternOf(name, text, source === "link" ? resolved : "")) ??
      keysByPattern.get(patternOf(name, text)) ?? [];
  return graph;
}

/** Yarn rewrites a path to start from the project. */
function patternOf(name: string, text: string, folder = ""): string {
  const [, protocol = "file", path] = LOCAL.exec(text) ?? [];
  return `${name}@${path === undefined ? text : `${protocol}:${pathFrom(folder, path)}`}`;
}

function readEntry(scanner: Scanner, descriptors: string[], value: unknown): LockedNode {
  const [key] = descriptors;
  const entry = fieldsOf(scanner, key, value);
  const texts = descriptors.map((descriptor) => splitDescriptor(descriptor)[1]);
  const alias = texts.find((text) => /^npm:(?:@|[^@]+@|[a-z])/i.test(text));
  const resolved = entry.text("resolved");
  const [, shasum = ""] = resolved?.split("#") ?? [];
  const place = placeOfEntry(resolved, texts);
  const needsIn = (field: string, kind: Need["kind"]): Need[] =>
    entry.texts(field).map(([name, text]) => ({ name, kind, text }));
  return {
    key,
    name: entry.checkName(splitDescriptor(alias?.slice("npm:".length) ?? key)[0]),
    version: entry.text("version") ?? entry.refuse("version"),
    ...place,
    integrity: entry.text("integrity") ??
      (place.source === "git" ? undefined : integrityFromShasum(shasum)),
    needs: [...needsIn("dependencies", "prod"), ...needsIn("optionalDependencies", "optional")],
  };
}

/** Yarn clones from such a URL, and then checks no hash. */
function isCloned(resolved: string): boolean {
  const url = parseUrl(resolved);
  const isHosted = /^(?:github\.com|gitlab\.com|bitbucket\.(?:org|com))$/.test(url?.hostname ?? "");
  const names = `${url?.pathname}${url?.search}`.split("/").filter(Boolean);
  return /^https?:.*\.git(?:#|$)/s.test(resolved) || isHosted && names.length <= 2;
}

function placeOfEntry(resolved: string | undefined, texts: string[]): Place {
  if (!resolved) {
    const local = texts.find((text) => LOCAL.test(text));
    return local ? placeOf(local) : { source: "registry" };
  }
  const [address] = resolved.split("#");
  if (asGitAddress(address)) return placeOf(resolved);
  if (isCloned(resolved)) return { source: "git", resolved: `git+${resolved}` };
  // A URL is a registry's unless a specifier names that very URL.
  const isListed = /^https?:/i.test(address) &&
    !texts.some((text) => text.split("#")[0] === address);
  return isListed ? { source: "registry", resolved: address } : placeOf(address);
}
