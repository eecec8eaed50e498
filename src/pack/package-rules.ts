import { quote } from "../base/printable.ts";
import type { Manifest } from "../registry/documents.ts";
import { joinPaths } from "../spec/path.ts";
import { type FileTree, kindOf } from "./file-tree.ts";
import { invalidManifest } from "./manifest.ts";

/** What npm leaves out in every folder, unless a later rule brings it back. */
export const USUALLY_OUT = `
  .{npm,git}ignore
  **/{.git,.svn,.hg,CVS,.DS_Store,._*}{,/**}
  **/.npmrc
  /{.lock-wscript,.wafpickle-*,build/config.gypi,archived-packages/**}
  {npm-debug.log,.*.swp,*.orig}
`;

/** What no rule of a package can change. */
const FIXED = `
  !/package.json
  !/{readme,copying,license,licence}{,.*[^~$]}
  /{.git,node_modules,package-lock.json,yarn.lock,pnpm-lock.yaml,bun.lockb}
  .npmrc
`;

/** What a package.json says about its files, as lines of an ignore file. */
interface PackageRules {
  /** From `files`. These take the place of the top folder's ignore file. */
  listed?: string;
  /** These come last, and so win. */
  final: string;
  /** For each top-level folder, its files that `files` names, which its ignore file cannot hide. */
  named: Map<string, string>;
}

export async function packageRules(
  tree: FileTree,
  folder: string,
  { files, browser, main, bin = {} }: Manifest,
): Promise<PackageRules> {
  const entries = files || [];
  if (!Array.isArray(entries) || entries.some((entry) => typeof entry !== "string")) {
    throw invalidManifest(folder, 'has a "files" that is not a list of strings');
  }
  const entryPoints = [browser, main, ...Object.values(bin)]
    .filter((path) => path && typeof path === "string");
  // In some code page it would match nothing: a file would be missing, or a secret published.
  const unreadable = [...entries, ...entryPoints].find((path) => path.includes("\ufffd"));
  if (unreadable) {
    throw invalidManifest(
      folder,
      `has an unreadable character in ${quote(unreadable)}; save it as UTF-8`,
    );
  }
  const patterns = ["*"];
  const exact: string[] = [];
  const named = new Map<string, string>();
  for (const entry of entries as string[]) {
    const pattern = entry.replace(/^\.\//, "/").replace(/\/\*$/, "/**");
    const kind = await kindOf(tree, folder, pattern.replace(/^!+/, ""));
    if (kind === "folder") patterns.push(`!${pattern}`, `!${pattern}/**`);
    else if (!kind || pattern.endsWith("/")) patterns.push(`!${pattern}`);
    else if (kind === "file") {
      exact.push(`!${pattern}`);
      const [top, name, deeper] = joinPaths([`./${pattern.normalize()}`]).split("/");
      if (name && !deeper) named.set(top, `${named.get(top) ?? ""}\n!${name}`);
    }
  }
  return {
    listed: files ? patterns.join("\n") : undefined,
    // Of two entries for one file, npm lets the first win.
    final: [...exact.reverse(), FIXED, ...entryPoints.map((path) => `!/${path}`)].join("\n"),
    named,
  };
}
