import { asObject, type JsonObject, own } from "../base/json.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { makeVersion, parseVersion } from "../semver/version.ts";
import type { Spec } from "../spec/spec.ts";
import { DEPENDENCY_FIELDS } from "./entry.ts";
import { compareNames } from "./lockfile-write.ts";
import type { InstallOptions } from "./options.ts";

type Field = typeof DEPENDENCY_FIELDS[keyof typeof DEPENDENCY_FIELDS];

const FIELDS: Field[] = Object.values(DEPENDENCY_FIELDS);

/** The lists that name a package, the one that decides last. */
function fieldsWith(manifest: JsonObject, name: string): Field[] {
  return FIELDS.filter((field) => Object.hasOwn(asObject(manifest[field]), name));
}

/** What a manifest asks for under a name. */
export function declaredSpec(manifest: JsonObject | undefined = {}, name: string): unknown {
  const field = fieldsWith(manifest, name).pop();
  return field && own(asObject(manifest[field]), name);
}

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
  save: InstallOptions["save"],
): JsonObject {
  const field = save ? DEPENDENCY_FIELDS[save] : fieldsWith(manifest, name).pop() ?? "dependencies";
  // A library has its peers as dev dependencies too.
  const others = FIELDS.filter((other) =>
    other !== field && !(other === "peerDependencies" && field === "devDependencies")
  );
  const old = Object.entries(asObject(manifest[field]));
  const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => compareNames(a, b);
  const isSorted = old.every((entry, index) => index === 0 || byName(old[index - 1], entry) <= 0);
  const entries = [...new Map(old).set(name, text)];
  const cleared = withoutKey(manifest, name, save ? others : []);
  return withEntries(cleared, field, isSorted ? entries.sort(byName) : entries);
}

/** What package.json records for a registry package: a `^` range, unless that would allow more. */
export function savedRange(spec: Spec, version: string, isExact?: boolean): string {
  const { type, fetchSpec, name } = spec.subSpec ?? spec;
  const [picked, range] = [parseVersion(version, true), parseRange(fetchSpec, true)];
  let saved = `^${version}`;
  if (isExact || !picked) saved = version;
  else if (type === "range" && range && fetchSpec !== "*") {
    const { major, minor, patch } = picked;
    const far = Number.MAX_SAFE_INTEGER;
    const last = makeVersion(major ? [major, far, far] : [0, minor, minor ? far : patch])!;
    if (!satisfies(last, range)) saved = fetchSpec!;
  }
  return spec.subSpec ? `npm:${name}@${saved}` : saved;
}
