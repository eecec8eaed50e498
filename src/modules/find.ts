// An import's text → a path: packages, folders and files, and the browser field over them all.
import { isObject, own } from "../base/json.ts";
import { resolveMapped } from "./exports.ts";
import {
  firstOf,
  type Found,
  isFile,
  join,
  type Lookup,
  manifestAt,
  type Scope,
  scopeOf,
  upFrom,
} from "./lookup.ts";
import { typedPaths, typesPackageOf, versionedPaths } from "./types.ts";

/** Node's first, then those that bundlers add. */
const EXTENSIONS = [".js", ".json", ".node", ".mjs", ".cjs", ".jsx", ".tsx", ".ts", ".css"];
const RELATIVE = /^(\.\.?(\/|$)|\/)/;
const FOLDER_ONLY = /(^|\/)\.{0,2}$/;

/** Finds what `specifier` means in a folder. */
export async function findImport(
  lookup: Lookup,
  specifier: string,
  folder: string,
): Promise<Found> {
  if (RELATIVE.test(specifier)) {
    return findPath(lookup, specifier[0] === "/" ? "" : folder, specifier);
  }
  if (specifier[0] !== "#") {
    return await findSwap(lookup, folder, () => [specifier]) ??
      findPackage(lookup, specifier, folder);
  }
  if (/^#$|\/$/.test(specifier)) {
    throw lookup.failure("ERR_INVALID_MODULE_SPECIFIER", "it is no name");
  }
  return findMapped(lookup, await scopeOf(lookup, folder) ?? { folder, manifest: {} }, specifier);
}

/** What the browser field around a folder puts in the place of the first of some keys that it has. */
async function findSwap(
  lookup: Lookup,
  folder: string,
  keysIn: (packageFolder: string) => string[],
): Promise<Found> {
  const { mainFields, swapped, failure } = lookup;
  const scope = mainFields.includes("browser") &&
    await scopeOf(lookup, folder, ({ browser }) => isObject(browser));
  if (!scope || swapped.includes(scope.folder)) return undefined;
  const swap = keysIn(scope.folder)
    .map((key) => own(scope.manifest.browser as Record<string, unknown>, key))
    .find((value) => value === false || typeof value === "string");
  if (!swap) return swap === false ? false : undefined;
  // Each field is heeded once, so no circle can form.
  const next = { ...lookup, swapped: [...swapped, scope.folder] };
  const found = await findImport(next, swap, scope.folder) ??
    await findPath(next, scope.folder, swap);
  if (found !== undefined) return found;
  throw failure("ERR_MODULE_NOT_FOUND", `a browser field leads to ${swap}, which is absent`);
}

function findMapped(lookup: Lookup, scope: Scope, key: string): Promise<Found> {
  return resolveMapped(lookup, scope, key, (target) => {
    if (!target.startsWith("./")) return findPackage(lookup, target, scope.folder);
    const path = join(scope.folder, target);
    return firstFile(lookup, lookup.wantsTypes ? typedPaths(path) : [path, asUrlPath(path)]);
  });
}

async function findPackage(lookup: Lookup, specifier: string, start: string): Promise<Found> {
  const [, name, rest] = /^((?:@[^/\\%]+\/|(?![@.]))[^/\\%]+)(\/.*|)$/s.exec(specifier) ?? [];
  if (!name) throw lookup.failure("ERR_INVALID_MODULE_SPECIFIER", "it names no package");
  if (/^(?!node:)[a-z][\w+.-]*:/i.test(name)) {
    throw lookup.failure("ERR_UNSUPPORTED_ESM_URL_SCHEME", "it is a URL");
  }
  const self = await scopeOf(lookup, start);
  if (self?.manifest.name === name && hasExports(self)) return findMapped(lookup, self, `.${rest}`);

  const names = lookup.wantsTypes ? [name, typesPackageOf(name)] : [name];
  const folders = upFrom(start).filter((above) => !above.endsWith("/node_modules"))
    .flatMap((above) => names.map((each) => `${above}/node_modules/${each}`));
  return firstOf(folders, async (folder) => {
    const scope = { folder, manifest: await manifestAt(lookup, folder) ?? {} };
    if (hasExports(scope)) return findMapped(lookup, scope, `.${rest}`);
    if (!rest) return await findFile(lookup, folder) ?? findFolder(lookup, folder);
    const paths = lookup.wantsTypes && versionedPaths(scope.manifest, rest.slice(1)) ||
      [`.${rest}`];
    return firstOf(paths, (path) => findPath(lookup, folder, path));
  });
}

function hasExports({ manifest }: Scope): boolean {
  return manifest.exports !== undefined && manifest.exports !== null;
}

async function findPath(lookup: Lookup, folder: string, relative: string): Promise<Found> {
  const path = join(folder, relative);
  const file = FOLDER_ONLY.test(relative) ? undefined : await findFile(lookup, path);
  return file ?? await findFolder(lookup, path) ?? firstFile(lookup, [asUrlPath(path)]);
}

/** A folder's main file, or else its index. */
async function findFolder(lookup: Lookup, folder: string): Promise<Found> {
  const { wantsTypes, mainFields } = lookup;
  const manifest = await manifestAt(lookup, folder) ?? {};
  const mains = (wantsTypes ? ["typings", "types", "main"] : mainFields)
    .map((field) => own(manifest, field))
    .filter((main): main is string => typeof main === "string" && main !== "");
  // TypeScript heeds only the first field that is there.
  const versioned = wantsTypes && versionedPaths(manifest, join("", mains[0] ?? "index").slice(1));
  const entries = versioned || mains.slice(0, wantsTypes ? 1 : undefined);
  const paths = entries.flatMap((entry) => [join(folder, entry), join(folder, `${entry}/index`)]);
  return firstOf([...paths, `${folder}/index`], (path) => findFile(lookup, path));
}

/** A file by its name, or with an extension added. */
function findFile(lookup: Lookup, path: string): Promise<Found> {
  if (lookup.wantsTypes) return firstFile(lookup, [path, `${path}.js`].flatMap(typedPaths));
  // TypeScript sources import each other by the names that they will have once compiled.
  const paths = [path, ...EXTENSIONS.map((ending) => path + ending), ...typedPaths(path)]
    .filter((each) => each === path || !/\.d\.(\w+\.)?\w+$/.test(each));
  return firstOf(paths, async (file) => {
    const swap = await findSwap(lookup, join(file, ".."), ({ length }) => {
      const keys = [file, file.replace(/\.js$/, "")].map((each) => `.${each.slice(length)}`);
      // Without its dot, a key may just as well be the name of a package.
      return [...keys, ...keys.map((key) => key.slice(2)).filter((key) => /[./]/.test(key))];
    });
    return swap ?? firstFile(lookup, [file]);
  });
}

function firstFile(lookup: Lookup, paths: string[]): Promise<Found> {
  const isWanted = (path: string): boolean => !lookup.wantsTypes || /\.[cm]?tsx?$/.test(path);
  return firstOf(
    paths.filter(isWanted),
    async (path) => await isFile(lookup, path) ? path : undefined,
  );
}

/** To Node an import is a URL, which may have escapes, a query and a fragment. */
function asUrlPath(path: string): string {
  try {
    return decodeURI(path.replace(/[?#][^/]*$/, ""));
  } catch {
    return path;
  }
}
