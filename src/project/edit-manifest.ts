import { asObject, type JsonObject } from "../base/json.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { makeVersion, parseVersion, type Version } from "../semver/version.ts";
import type { Spec } from "../specifier/spec.ts";
import { compareNames } from "./compare-names.ts";
import { DEPENDENCY_FIELDS, fieldNaming } from "./entry.ts";
import type { InstallOptions } from "./options.ts";

const FIELDS = /* @__PURE__ */ Object.values(DEPENDENCY_FIELDS);

function withEntries(
  manifest: JsonObject,
  field: string,
  entries: [string, unknown][],
): JsonObject {
  return { ...manifest, [field]: entries.length > 0 ? Object.fromEntries(entries) : undefined };
}

/** Takes a name out of every list that is about dependencies. */
export function withoutDependency(manifest: JsonObject, name: string): JsonObject {
  for (const field of ["bundleDependencies", "bundledDependencies"]) {
    const names = manifest[field];
    if (!Array.isArray(names) || !names.includes(name)) continue;
    const rest = names.filter((other) => other !== name);
    manifest = { ...manifest, [field]: rest.length > 0 ? rest : undefined };
  }
  return withoutKey(manifest, name, [...FIELDS, "peerDependenciesMeta"]);
}

function withoutKey(manifest: JsonObject, name: string, fields: string[]): JsonObject {
  for (const field of fields) {
    const entries = Object.entries(asObject(manifest[field]));
    const rest = entries.filter(([key]) => key !== name);
    if (rest.length < entries.length) manifest = withEntries(manifest, field, rest);
  }
  return manifest;
}

/** A list that is in alphabetical order stays so. Any other keeps its order, and grows at its end. */
export function withDependency(
  manifest: JsonObject,
  name: string,
  text: string,
  save?: InstallOptions["save"],
): JsonObject {
  const isChosen = typeof save === "string";
  const field = isChosen ? DEPENDENCY_FIELDS[save] : fieldNaming(manifest, name) ?? "dependencies";
  // A library has its peers as dev dependencies too.
  const mayPair = (it: string): boolean => it === "peerDependencies" || it === "devDependencies";
  const others = FIELDS.filter((other) => other !== field && !(mayPair(other) && mayPair(field)));
  const old = Object.entries(asObject(manifest[field]));
  const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => compareNames(a, b);
  const isSorted = old.every((entry, index) => index === 0 || byName(old[index - 1], entry) <= 0);
  const entries = [...new Map(old).set(name, text)];
  const cleared = withoutKey(manifest, name, isChosen ? others : []);
  return withEntries(cleared, field, isSorted ? entries.sort(byName) : entries);
}

export function withBundled(manifest: JsonObject, name: string): JsonObject {
  const field = manifest.bundledDependencies ? "bundledDependencies" : "bundleDependencies";
  const old = manifest[field];
  if (old === true) return manifest;
  const names = new Set<string>(Array.isArray(old) ? old.map(String) : []).add(name);
  return { ...manifest, [field]: [...names].sort(compareNames) };
}

/** What package.json records for a registry package: `prefix` and the version, unless that would allow more. */
export function savedRange(spec: Spec, version: string, prefix: string): string {
  const { type, fetchSpec, name } = spec.subSpec ?? spec;
  const picked = parseVersion(version, true);
  const asked = type === "range" && fetchSpec !== "*" ? parseRange(fetchSpec, true) : undefined;
  let saved = picked ? prefix + version : version;
  if (picked && asked && !satisfies(highestAllowed(picked, prefix), asked)) saved = fetchSpec!;
  return spec.subSpec ? `npm:${name}@${saved}` : saved;
}

function highestAllowed(version: Version, prefix: string): Version {
  const { major, minor } = version;
  const far = Number.MAX_SAFE_INTEGER;
  if (prefix === ">=") return makeVersion([far])!;
  if (prefix === "^" && major > 0) return makeVersion([major, far, far])!;
  if (prefix === "~" || prefix === "^" && minor > 0) return makeVersion([major, minor, far])!;
  return version;
}
