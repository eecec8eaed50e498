// What must be the same on every side, whatever layout an installer chooses.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { listTree } from "../support/folders.ts";

/** The number and hash of a package's own files. */
export function filesIn(folder) {
  const hash = createHash("sha1");
  const own = listTree(folder).filter((path) => !path.startsWith("node_modules/"))
    // npm renames this file; pnpm and Bun do not.
    .map((path) => [path.replace(/\.gitignore$/, ".npmignore"), path]).sort();
  for (const [name, path] of own) hash.update(`${name}\0`).update(readFileSync(join(folder, path)));
  return `${own.length} files, ${hash.digest("hex")}`;
}

function subfolders(folder) {
  return readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory())
    .flatMap(({ name }) => {
      const isGroup = name === ".pnpm" || /^@[^+]*$/.test(name);
      return isGroup ? subfolders(join(folder, name)) : [join(folder, name)];
    });
}

function packageFolders(folder) {
  const modules = join(folder, "node_modules");
  if (!existsSync(modules)) return [];
  return subfolders(modules).flatMap((child) => [child, ...packageFolders(child)]);
}

/** A line for each distinct package that is installed in a project. */
export function packagesIn(project) {
  const lines = packageFolders(project)
    .filter((folder) => existsSync(join(folder, "package.json")))
    .map((folder) => {
      const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      return `${name}@${version}: ${filesIn(folder)}`;
    });
  if (lines.length === 0) throw new Error(`Nothing was installed in ${project}`);
  return [...new Set(lines)].sort();
}
