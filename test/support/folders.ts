import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";

let root;

/** A new folder holding `files` (path → content), removed when the process ends. */
export function tempFolder(files = {}) {
  if (!root) {
    root = realpathSync(mkdtempSync(join(tmpdir(), "lading-test-")));
    process.on("exit", () => rmSync(root, { recursive: true, force: true }));
  }
  const folder = mkdtempSync(join(root, "t"));
  writeTree(folder, files);
  return folder;
}

export function writeTree(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

/** The path of every regular file below a folder, sorted. Links are not followed. */
export function listTree(folder, prefix = "") {
  return readdirSync(join(folder, prefix), { withFileTypes: true }).flatMap((entry) => {
    if (entry.isDirectory()) return listTree(folder, `${prefix}${entry.name}/`);
    return entry.isFile() ? [prefix + entry.name] : [];
  }).sort();
}

/** Every regular file below a folder: path → text. */
export function readTree(folder, encoding = "utf8") {
  return Object.fromEntries(
    listTree(folder).map((path) => [path, readFileSync(join(folder, path), encoding)]),
  );
}
