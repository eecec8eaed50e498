// Up to npm 11, the entries of `files` are lines of an ignore file, and not globs. So `!*.map`
// leaves out such files in every folder, where for npm 12 it means only the top one.
import type { Manifest } from "../../../mod.ts";
import type { FileRules } from "../../base/adapter-hooks.ts";
import { asObject } from "../../base/json.ts";

/** Unlike npm 12's, these let npm-shrinkwrap.json and bun.lock through. */
const FIXED = `
  !/package.json
  !/{readme,copying,license,licence}{,.*[^~$]}
  /{.git,node_modules,package-lock.json,yarn.lock,pnpm-lock.yaml,bun.lockb}
  .npmrc
`;

/** @param kindOf tells what lies at a path of the package. */
export async function npm11Rules(
  manifest: object,
  kindOf: (path: string) => Promise<string | undefined>,
): Promise<FileRules> {
  const { files, browser, main, bin } = manifest as Manifest;
  const listed = ["*"];
  const named: string[] = [];
  const nested = new Map<string, string>();
  for (const entry of Array.isArray(files) ? files : []) {
    const pattern = `${entry}`.replace(/^\.\//, "/").replace(/\/\*$/, "/**");
    // To list a file is not to ignore it.
    const line = pattern.startsWith("!") ? pattern.slice(1) : `!${pattern}`;
    const kind = await kindOf(pattern.replace(/^!*\/*|\/+$/g, ""));
    if (kind === "folder") listed.push(line, `${line.replace(/\/+$/, "")}/**`);
    else if (kind !== "file") listed.push(line);
    else named.unshift(line);
    // A file that is named one folder down also overrules that folder's ignore file.
    const [, folder, name] = kind === "file" && /^!\/?([^/]+)\/([^/]+)$/.exec(line) || [];
    if (folder) nested.set(folder, `${nested.get(folder) ?? ""}\n!${name}`);
  }
  const entryPoints = [browser, main, ...Object.values(asObject(bin))]
    .filter((path) => path && typeof path === "string").map((path) => `!/${path}`);
  return {
    listed: files ? listed.join("\n") : undefined,
    final: [...named, FIXED, ...entryPoints].join("\n"),
    nested,
  };
}
