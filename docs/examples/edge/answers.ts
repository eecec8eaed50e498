// What a path in one package stands for: a file, a folder, or an import.
import { LadingError, type Package, resolveImport, type StorageBackend } from "lading";
import { type Answer, contentType } from "./responses.ts";

/** `path` is empty, or begins with a slash. */
interface Route {
  name: string;
  range: string;
  path: string;
}

export async function answerFor(opened: Package, { name, range, path }: Route): Promise<Answer> {
  const { version, _integrity } = await opened.manifest();
  const redirect = (to: string): Answer => {
    const location = `/${name}@${version}${to.split("/").map(encodeURIComponent).join("/")}`;
    return { status: 302, headers: { location, "cache-control": "public, max-age=300" } };
  };
  const success = (body: Answer["body"], type: string): Answer => {
    const etag = `"${_integrity ?? version}"`;
    const lifetime = "public, max-age=31536000, immutable";
    return {
      status: 200,
      body,
      headers: { etag, "cache-control": lifetime, "content-type": type },
    };
  };
  const absent = { status: 404, body: `${name}@${version} has no such file` };

  if (!path) return redirect(await importedFile(opened, name, "") ?? "/package.json");
  if (version !== range) return redirect(path);
  if (path.endsWith("/")) {
    const entries = await entriesOf(opened, path);
    return entries.length > 0 ? success(JSON.stringify(entries), "application/json") : absent;
  }
  const file = await opened.read(path.slice(1)).catch((error: LadingError) => {
    // A visitor's path that leaves the package names no file. A tarball's is a failure.
    if (error.code !== "EUNSAFEPATH" || error.path !== path.slice(1)) throw error;
  });
  if (file) return success(file, contentType(path));
  const imported = await importedFile(opened, name, path);
  if (imported) return redirect(imported);
  const isFolder = !/\.\w+$/.test(path) && (await entriesOf(opened, `${path}/`)).length > 0;
  return isFolder ? redirect(`${path}/`) : absent;
}

/** The file that a browser's `import "<name><path>"` would get. */
async function importedFile(
  opened: Package,
  name: string,
  path: string,
): Promise<string | undefined> {
  const root = `node_modules/${name}`;
  // Resolving only reads.
  const installed = {
    read: async (file: string) =>
      file.startsWith(`${root}/`) ? await opened.read(file.slice(root.length + 1)) : undefined,
  } as StorageBackend;
  try {
    const file = await resolveImport(installed, name + path);
    return file ? file.slice(root.length) : undefined;
  } catch (error) {
    if (!(error instanceof LadingError && error.code.startsWith("ERR_"))) throw error;
  }
}

/** A folder's files and subfolders. A subfolder's name ends in a slash, and its size is a total. */
async function entriesOf(
  opened: Package,
  folder: string,
): Promise<{ name: string; size: number }[]> {
  const sizes = new Map<string, number>();
  for (const { path, size } of await opened.list()) {
    if (!`/${path}`.startsWith(folder)) continue;
    const name = path.slice(folder.length - 1).replace(/\/.*/s, "/");
    sizes.set(name, size + (sizes.get(name) ?? 0));
  }
  return Array.from(sizes, ([name, size]) => ({ name, size }));
}
