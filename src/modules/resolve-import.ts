import { invalidOption, LadingError } from "../base/errors.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { findImport } from "./find.ts";
import { join, type Lookup, realPath } from "./lookup.ts";

/** Who imports, and for which platform. */
export interface ImportOptions {
  /** The importing file's path in the storage. Default: a file at its root. */
  from?: string;
  /**
   * Those of `exports` and `imports`, beside `"default"`. Default: `["browser", "import"]`.
   * With `"types"`, declarations are looked for first, as TypeScript does.
   */
  conditions?: readonly string[];
  /**
   * The fields that name a package's entry. `"browser"` also turns on that field's map. Default:
   * `"browser"` with that condition, `"module"` with `"import"` but no `"node"`, then `"main"`.
   */
  mainFields?: readonly string[];
}

/**
 * The path of the file that an import means, or `false` for what a browser field switches off.
 *
 * @example
 * ```ts
 * import { extract, memoryStorage, resolveImport, scopeStorage } from "lading";
 *
 * const storage = memoryStorage();
 * await extract("ms@2", scopeStorage(storage, "node_modules/ms"));
 * console.log(await resolveImport(storage, "ms")); // node_modules/ms/index.js
 * ```
 * @throws {LadingError} with Node's own codes, such as `ERR_MODULE_NOT_FOUND`.
 */
export async function resolveImport(
  storage: StorageBackend,
  specifier: string,
  options?: ImportOptions,
): Promise<string | false> {
  const { from = "", conditions = ["browser", "import"], mainFields, ...others } = options ?? {};
  if (!storage?.read) throw invalidOption("storage", "a StorageBackend");
  for (const name in others) throw invalidOption(name, "left out");
  for (const [name, value] of Object.entries({ specifier, from })) {
    if (typeof value !== "string") throw invalidOption(name, "a string");
  }
  for (const [name, value = []] of Object.entries({ conditions, mainFields })) {
    if (!Array.isArray(value)) throw invalidOption(name, "a list");
  }

  const subject = `Cannot import "${specifier}"${from && ` from ${from}`}`;
  const lookup: Lookup = {
    storage,
    conditions: conditions.filter((name) => name !== "types"),
    mainFields: mainFields ?? mainFieldsFor(conditions),
    wantsTypes: false,
    swapped: [],
    manifests: new Map(),
    failure: (code, reason) => new LadingError(code, `${subject}: ${reason}`),
  };
  const folder = await realPath(lookup, join("", from.replace(/[^/]*$/, "")));
  const declarations = conditions.includes("types") &&
    await findImport(
      { ...lookup, conditions, wantsTypes: true, mainFields: [] },
      specifier,
      folder,
    );
  const found = declarations || await findImport(lookup, specifier, folder);
  if (found === undefined) throw lookup.failure("ERR_MODULE_NOT_FOUND", "no such file or package");
  return found && (await realPath(lookup, found)).slice(1);
}

function mainFieldsFor(conditions: readonly string[]): string[] {
  const fields = conditions.filter((name) => name === "browser");
  const isBundler = conditions.includes("import") && !conditions.includes("node");
  return [...fields, ...isBundler ? ["module"] : [], "main"];
}
