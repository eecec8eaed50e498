// `exports` and `imports`, by Node's rules: https://nodejs.org/api/esm.html#resolution-algorithm
import { codeOf } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import type { Found, Lookup, Scope } from "./lookup.ts";
import { fillStar, matchKey } from "./patterns.ts";
import { fitsTypeScript } from "./types.ts";

/** Finds what a target names: `./a.js`, or in `imports` also another package. */
type Follow = (target: string) => Promise<Found>;

/** No target and no `*` may lead out of its package, however that is spelt. */
function leavesPackage(path: string): boolean {
  const plain = path.replace(/%([2-7][\da-f])/gi, (_, hex) => String.fromCharCode(+`0x${hex}`));
  return /(^|[/\\])(\.\.?|node_modules)([/\\]|$)/i.test(plain);
}

/** @param key `.` or `./a` for `exports`, `#a` for `imports`. */
export async function resolveMapped(
  lookup: Lookup,
  { folder, manifest }: Scope,
  key: string,
  follow: Follow,
): Promise<Found> {
  const { conditions, wantsTypes, failure } = lookup;
  const isImport = key[0] === "#";
  const file = `${folder}/package.json`.slice(1);
  const invalidConfig = (): Error =>
    failure("ERR_INVALID_PACKAGE_CONFIG", `${file} has keys that do not go together`);

  function exportsMap(): JsonObject {
    const keys = Object.keys(asObject(manifest.exports));
    const paths = keys.filter((name) => name[0] === ".");
    if (paths.length === 0) return { ".": manifest.exports || null };
    if (paths.length < keys.length) throw invalidConfig();
    return asObject(manifest.exports);
  }

  const [value = null, star] = matchKey(isImport ? asObject(manifest.imports) : exportsMap(), key);
  const applies = (name: string): boolean =>
    name === "default" || conditions.includes(name) ||
    wantsTypes && name.startsWith("types@") && fitsTypeScript(name);

  /** `null` is a refusal. `undefined` lets the next condition try. */
  async function pick(target: unknown): Promise<Found | null> {
    if (target === null) return null;
    if (Array.isArray(target)) return pickFallback(target);
    if (isObject(target)) {
      if (Object.keys(target).some((name) => /^\d+$/.test(name))) throw invalidConfig();
      for (const name of Object.keys(target).filter(applies)) {
        const found = await pick(target[name]);
        if (found !== undefined) return found;
      }
      return undefined;
    }
    const isValid = typeof target === "string" &&
      (target.startsWith("./")
        ? !leavesPackage(target.slice(2))
        : isImport && !/^(\.\.\/|\/|\w+:)/.test(target));
    if (!isValid) throw failure("ERR_INVALID_PACKAGE_TARGET", `${file} has an invalid target`);
    if (star && (leavesPackage(star) || /%2f|%5c/i.test(star))) {
      throw failure("ERR_INVALID_MODULE_SPECIFIER", "it leaves its package");
    }
    const path = fillStar(target, star);
    const found = await follow(path);
    // TypeScript goes on to the next target. Node does not.
    if (found !== undefined || wantsTypes) return found;
    throw failure("ERR_MODULE_NOT_FOUND", `${file} leads to ${path}, which is absent`);
  }

  async function pickFallback(targets: unknown[]): Promise<Found | null> {
    let last: unknown = targets.length > 0 ? undefined : null;
    for (const target of targets) {
      try {
        const found = await pick(target);
        if (found === null) last = null;
        else if (found !== undefined) return found;
      } catch (error) {
        if (codeOf(error) !== "ERR_INVALID_PACKAGE_TARGET") throw error;
        last = error;
      }
    }
    if (last) throw last;
    return last as null | undefined;
  }

  const found = await pick(value) ?? undefined;
  if (found !== undefined || wantsTypes) return found;
  throw failure(
    isImport ? "ERR_PACKAGE_IMPORT_NOT_DEFINED" : "ERR_PACKAGE_PATH_NOT_EXPORTED",
    `${file} does not ${isImport ? "define" : "export"} ${key} for ${conditions.join(", ")}`,
  );
}
