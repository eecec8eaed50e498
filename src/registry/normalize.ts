import { isObject, type JsonObject } from "../base/json.ts";
import { checkNesting } from "../base/nesting.ts";
import { overlay } from "../base/overlay.ts";
import { joinPaths } from "../specifier/path.ts";
import type { Manifest } from "./documents.ts";

/** A path that cannot leave the package, whichever separators it was written with. */
function confine(path: string): string {
  return joinPaths([`/${path.replace(/[\\:]/g, "/")}`]).slice(1);
}

/** Each command's bare name, with its file inside the package. `undefined` where there is none. */
export function normalizeBin(name: unknown, bin: unknown): Record<string, string> | undefined {
  if (bin === undefined) return undefined;
  let declared: unknown[][] = [];
  if (typeof bin === "string") declared = [[name, bin]];
  else if (Array.isArray(bin)) declared = bin.map((path) => [path, path]);
  else if (isObject(bin)) declared = Object.entries(bin);
  const commands = declared.flatMap(([key, path]) => {
    if (typeof key !== "string" || typeof path !== "string") return [];
    const command = confine(key).split("/").pop();
    const file = confine(path);
    return command && file ? [[command, file]] : [];
  });
  return commands.length > 0 ? Object.fromEntries(commands) : undefined;
}

function bundledNames(bundled: unknown, dependencies: unknown): string[] | undefined {
  if (Array.isArray(bundled)) return bundled.filter((name) => typeof name === "string");
  if (bundled === true) return isObject(dependencies) ? Object.keys(dependencies) : [];
  if (bundled === false) return [];
  return isObject(bundled) ? Object.keys(bundled) : undefined;
}

function filterEntries(
  record: JsonObject,
  keep: (entry: [string, unknown]) => boolean,
): JsonObject {
  return Object.fromEntries(Object.entries(record).filter(keep));
}

/** A copy of a package.json or a registry's entry, with one spelling for each field. */
export function normalizeManifest(raw: JsonObject): Manifest {
  checkNesting(raw, "The manifest");
  const manifest = overlay(raw);
  const { name, version, dependencies, optionalDependencies, scripts, funding } = raw;
  const set = (field: string, value: unknown): void => {
    if (value !== undefined) manifest[field] = value;
    else if (field in manifest) delete manifest[field];
  };
  if (typeof name === "string" && typeof version === "string" && name && version) {
    manifest._id = `${name}@${version}`;
  }
  const { bundleDependencies = raw.bundledDependencies } = raw;
  set("bundledDependencies", undefined);
  set("bundleDependencies", bundledNames(bundleDependencies, dependencies));
  if (isObject(dependencies) && isObject(optionalDependencies)) {
    // Registries list an optional dependency in both.
    const rest = filterEntries(dependencies, ([key]) => !Object.hasOwn(optionalDependencies, key));
    set("dependencies", Object.keys(rest).length > 0 ? rest : undefined);
  }
  const isCommand = ([, script]: [string, unknown]): boolean => typeof script === "string";
  set("scripts", isObject(scripts) ? filterEntries(scripts, isCommand) : undefined);
  if (funding && typeof funding === "string") manifest.funding = { url: funding };
  set("bin", normalizeBin(name, raw.bin));
  return manifest as Manifest;
}
