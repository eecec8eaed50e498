import { isObject, type JsonObject } from "../base/json.ts";
import { withoutCredentials } from "../registry/address.ts";
import { DEPENDENCY_FIELDS, type Entry } from "./entry.ts";
import type { Node } from "./graph.ts";
import { formatLike } from "./json-text.ts";
import { flagsOf, type Needs } from "./needs.ts";

const FIRST_KEYS = ["name", "version", "resolved", "integrity", "dependencies"];
const ADDRESS_FIELDS: string[] = Object.values(DEPENDENCY_FIELDS);

/** npm's alphabetical order. */
export function compareNames(a: string, b: string): number {
  return a.localeCompare(b, "en");
}

function sortKeys(object: JsonObject, change = (value: unknown): unknown => value): JsonObject {
  return Object.fromEntries(
    Object.keys(object).sort(compareNames).map((key) => [key, change(object[key])]),
  );
}

function redacted(value: unknown): unknown {
  return typeof value === "string" ? withoutCredentials(value) : value;
}

/** Plain values come before objects, as in npm's own files, so that the two make no noisy diff. */
function tidy(entry: Entry): Entry {
  const rank = (key: string): number =>
    (isObject(entry[key]) ? 10 : 0) + (FIRST_KEYS.indexOf(key) + 1 || 9);
  const keys = Object.keys(entry).sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1));
  return Object.fromEntries(keys.map((key) => {
    const value = entry[key];
    if (ADDRESS_FIELDS.includes(key) && isObject(value)) return [key, sortKeys(value, redacted)];
    return [key, key === "resolved" ? redacted(value) : value];
  }));
}

/** What a lockfile says of each node. */
export function recorderOf(needs: Needs): (node: Node) => Entry {
  const flags = flagsOf(needs);
  return (node) => {
    if (node.target) return { resolved: node.target.path, link: true };
    const { name, dev: _dev, optional: _optional, devOptional: _both, peer: _peer, ...rest } =
      node.entry;
    // A URL whose secret is blanked out leads nowhere. The registry knows the real one.
    if (node.origin?.spec?.registry && withoutCredentials(rest.resolved ?? "").includes("***")) {
      delete rest.resolved;
    }
    return {
      ...rest,
      name: name === node.name && node.path ? undefined : name,
      extraneous: undefined,
      ...node.isBundled && { inBundle: true },
      ...flags(node),
    };
  };
}

/** A lockfile of version 3, in the style of `model`. It holds no credential. */
export function formatLockfile(
  root: Entry,
  entries: Iterable<[string, Entry]>,
  model: string,
): string {
  const packages = sortKeys(Object.fromEntries(entries), (entry) => tidy(entry as Entry));
  const { name, version } = root;
  return formatLike(model, { name, version, lockfileVersion: 3, requires: true, packages });
}
