// What `fullReadJson` adds to a manifest: the fields that npm fills in when it publishes.
import { fromUtf8 } from "../base/bytes.ts";
import { isObject } from "../base/json.ts";
import { decodeText, splitLines } from "../base/text.ts";
import { type FileTree, folderAbove, kindOf, pathIn } from "../pack/file-tree.ts";
import { filesOf } from "../pack/manifest.ts";
import type { Manifest } from "../registry/documents.ts";
import { joinPaths } from "../specifier/path.ts";
import { textOf, tidyFields } from "./tidy-fields.ts";

async function readText(tree: FileTree, folder: string, name?: string): Promise<string> {
  const file = name && await tree.load(pathIn(folder, name));
  return file ? decodeText(file.data) : "";
}

function impliedScripts({ scripts: own, gypfile }: Manifest, names: string[]): Partial<Manifest> {
  const scripts = Object.fromEntries(
    Object.entries(own ?? {})
      .map((
        [event, script],
      ) => [event, script.replace(/^(?:\.[/\\])?node_modules[/\\]\.bin[/\\]/, "")]),
  );
  const needsBuild = !scripts.install && !scripts.preinstall && gypfile !== false &&
    names.some((name) => /^[^.].*\.gyp$/.test(name));
  if (needsBuild) scripts.install = "node-gyp rebuild";
  if (names.includes("server.js")) scripts.start ||= "node server.js";
  const implied: Partial<Manifest> = {};
  if (Object.keys(scripts).length > 0) implied.scripts = scripts;
  if (needsBuild) implied.gypfile = true;
  return implied;
}

/** The commit that the repository around a folder has checked out. */
async function gitHead(tree: FileTree, folder: string): Promise<string | undefined> {
  const read = async (path: string): Promise<string> => {
    const file = await tree.load(pathIn(folder, `.git/${path}`)).catch(() => undefined);
    return file ? fromUtf8(file.data).trim() : "";
  };
  const head = await read("HEAD");
  const above = folderAbove(folder);
  if (!head) return above ? gitHead(tree, above) : undefined;
  const ref = head.replace("ref: ", "");
  const commit = ref === head ? head : await read(ref) ||
    splitLines(await read("packed-refs")).find((line) => line.endsWith(` ${ref}`));
  return /^[\da-f]{40,64}\b/.exec(commit ?? "")?.[0];
}

/** Completes a manifest from the files beside its package.json. */
export async function completeManifest(
  tree: FileTree,
  folder: string,
  plain: Manifest,
): Promise<Manifest> {
  const names = [...await tree.children(folder)]
    .filter(([, kind]) => kind !== "folder").map(([name]) => name).sort();
  const manifest = { ...plain, ...impliedScripts(plain, names) };
  if (names.includes("AUTHORS")) {
    manifest.contributors ||= splitLines(await readText(tree, folder, "AUTHORS"))
      .map((line) => line.trim()).filter((line) => line && line[0] !== "#");
  }
  const readmeFilename = names.find((name) => /^readme\.(?:md|markdown|mkd|mdown)$/i.test(name)) ??
    names.find((name) => name === "README");
  if (!manifest.readme && readmeFilename) {
    Object.assign(manifest, {
      readme: await readText(tree, folder, readmeFilename),
      readmeFilename,
    });
  }
  if (!manifest.man && isObject(manifest.directories) && manifest.directories.man) {
    manifest.man = (await filesOf(tree, folder, manifest, "man")).filter((p) => /\.\d$/.test(p));
  }
  const head = manifest.gitHead || await gitHead(tree, folder);
  if (head) manifest.gitHead = head;
  const main = joinPaths([`./${textOf(manifest.main) || "index.js"}`]);
  const types = `${main.replace(/(?<=[^/])\.[^./]*$/, "")}.d.ts`;
  if (!("types" in manifest || "typings" in manifest) && await kindOf(tree, folder, types)) {
    manifest.types = `./${types}`;
  }
  return tidyFields(manifest);
}
