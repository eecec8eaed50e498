import { quote } from "../base/printable.ts";
import type { Manifest } from "../registry/documents.ts";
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
  /{.git,node_modules,.npm-extension.mjs,.npm-extension.cjs}
  /{package-lock.json,npm-shrinkwrap.json,yarn.lock,pnpm-lock.yaml,bun.lockb,bun.lock}
  .npmrc
`;

/** For a bundled folder without a package.json. npm packs even these, which may hold secrets. */
const FIXED_WITHOUT_MANIFEST = `
  /.git
  .npmrc
`;

/** What a package.json says about its files. */
interface PackageRules {
  /** The globs of `files`. These take the place of the top folder's ignore file. */
  entries?: string[];
  /** Lines of an ignore file that come last, and so win. */
  final: string;
}

/** @param patches paths that stay out, whatever else names them. */
export function packageRules(
  folder: string,
  manifest: Manifest | undefined,
  patches: string[],
): PackageRules {
  if (!manifest) return { final: FIXED_WITHOUT_MANIFEST };
  const { files, browser, main, bin = {} } = manifest;
  const entries = files || [];
  if (!Array.isArray(entries) || entries.some((entry) => typeof entry !== "string")) {
    throw invalidManifest(folder, 'has a "files" that is not a list of strings');
  }
  const entryPoints = [browser, main, ...Object.values(bin)]
    .filter((path) => path && typeof path === "string");
  // A name in a legacy code page matches nothing: a file would be missing, or a secret published.
  const unreadable = [...entries, ...entryPoints, ...patches]
    .find((path) => path.includes("\ufffd"));
  if (unreadable) {
    throw invalidManifest(
      folder,
      `has an unreadable character in ${quote(unreadable)}; save it as UTF-8`,
    );
  }
  const final = [
    FIXED,
    ...entryPoints.map((path) => `!/${path}`),
    ...patches.map((path) => `/${path.replace(/[*?[\]{}()]/g, "\\$&")}`),
  ];
  return { entries: files ? entries : undefined, final: final.join("\n") };
}
