// Paths in a project. They start at its root, which is `""`, and have `/`.
import { isWindows } from "../host/mod.ts";
import { joinPaths } from "../specifier/path.ts";
import { relativePath } from "../specifier/relative-path.ts";
import type { Spec } from "../specifier/spec.ts";

/** `"a/node_modules/@b/c"` gives `["a", "@b/c"]`. A path that ends in no package gives nothing. */
export function splitPackagePath(path: string): [owner: string, name: string] | undefined {
  const at = `/${path}`.lastIndexOf("/node_modules/");
  if (at < 0 || splitCarriedPath(path)) return undefined;
  return [path.slice(0, Math.max(at - 1, 0)), path.slice(at + "node_modules/".length)];
}

/** For a folder inside a package: `"node_modules/a/vendor/b"` gives `["node_modules/a", "vendor/b"]`. */
export function splitCarriedPath(path: string): [carrier: string, folder: string] | undefined {
  const at = `/${path}`.lastIndexOf("/node_modules/");
  const rest = at < 0 ? "" : path.slice(at + "node_modules/".length);
  const folder = /^(?:@[^/]*\/[^/]*|[^@][^/]*)\/(.*)/s.exec(rest)?.[1];
  return folder === undefined ? undefined : [path.slice(0, -folder.length - 1), folder];
}

/** The name that a package in this folder is taken to have: `"a/@b/c"` gives `"@b/c"`. */
export function nameOfFolder(path: string): string {
  return /(?:(?<=^|\/)@[^/]+\/)?[^/]*$/.exec(path)![0];
}

/** A path below a folder, which may be the project's own. */
export function below(folder: string, path: string): string {
  return folder ? `${folder}/${path}` : path;
}

/** Whether a path from the project, as `joinPaths` gives it, is not in the project. */
export function isOutside(path: string): boolean {
  return /^(?:\.\.(?:\/|$)|\/|[a-z]:)/i.test(path);
}

/** The path from the project of what a `file:` specifier in one of its folders names. */
export function locate({ where }: { where?: string }, folder: string, spec: Spec): string {
  const path = spec.saveSpec!.slice("file:".length);
  const isAbsolute = /^(?:~?\/|~$|[a-z]:)/i.test(path);
  if (!where) return isAbsolute ? path : joinPaths([folder, path]);
  // Through the absolute path, so that a way out of the project and back in is seen as inside.
  const project = where.replaceAll("\\", "/");
  const target = isAbsolute
    ? spec.fetchSpec!.replaceAll("\\", "/")
    : joinPaths([project, folder, path], isWindows());
  return relativePath(project, target);
}
