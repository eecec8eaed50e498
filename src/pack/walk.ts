import type { FileRules } from "../base/adapter-hooks.ts";
import { LadingError } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import { decodeText, splitLines } from "../base/text.ts";
import type { Manifest } from "../registry/documents.ts";
import { type Budget, MAX_CHARACTERS, STEPS_PER_NAME, tooCostly } from "./budget.ts";
import { checkDepth, type FileTree, pathIn } from "./file-tree.ts";
import {
  applyRules,
  enterFolder,
  keyOf,
  parseRules,
  type Question,
  type Rule,
} from "./ignore-rules.ts";
import { enterListed, isListed, type ListedFolder, matchFiles } from "./listed-files.ts";
import { packageRules, USUALLY_OUT } from "./package-rules.ts";
import type { Pause } from "./pause.ts";

/** What the walks of a package and of those that it bundles share. */
export interface Selection {
  tree: FileTree;
  limits: Limits;
  budget: Budget;
  pause: Pause;
  /** Each path in the tarball, with the path that it is read from. */
  files: Map<string, string>;
  warn(code: string, message: string): void;
}

/** One package to walk. */
export interface Walk {
  folder: string;
  /** Its folder in the tarball. */
  shippedAs: string;
  /** A bundled folder may have none. */
  manifest?: Manifest;
  /** It came out of a tarball, so the ignore file at its top has been applied already. */
  isInstalled?: boolean;
  /** npm then reads no ignore file that lies beside a nested package.json. */
  hasWorkspaces?: boolean;
  /** Lines from outside the package, which its own rules may overturn. */
  inherited?: string;
  /** The paths of the project's patch files, which stay out. */
  patches?: string[];
  /** An adapter's reading of the manifest. */
  adapted?: FileRules;
}

/** The rules that one folder adds. */
interface Level {
  /** What `files` says, before `rules` apply. Only a package's top folder has it. */
  listed?: ListedFolder;
  rules: Rule[];
  /** The folder itself is in. Otherwise it was only entered in search of something named above. */
  isIncluded: boolean;
}

/** Refuses a legacy code page: such a pattern would match nothing, and its file be published. */
export function decodePatterns(file: Uint8Array, path: string): string {
  if (file.length > MAX_CHARACTERS) throw tooCostly(path);
  const text = decodeText(file);
  const line = splitLines(text).findIndex((line) => /^\s*(?:[^\s#].*)?\ufffd/.test(line)) + 1;
  if (line === 0) return text;
  const message = `${path} has an unreadable character on line ${line}; save it as UTF-8`;
  throw new LadingError("EINVALIDMANIFEST", message, { path, line });
}

/** The text of a folder's .npmignore or, without one, of its .gitignore. */
export async function readIgnoreFile(tree: FileTree, folder: string): Promise<string> {
  const listing = await tree.children(folder);
  for (const name of [".npmignore", ".gitignore"]) {
    const file = listing.has(name) && await tree.load(pathIn(folder, name));
    if (file) return decodePatterns(file.data, pathIn(folder, name));
  }
  return "";
}

/** Whether a name is in. Each folder from the top down may overrule those above it. */
function isIn(levels: Level[], key: string, question: Question, budget: Budget): boolean {
  let included = true;
  for (const { listed, rules, isIncluded } of levels) {
    if (listed) included = isListed(listed, key, question);
    if (included || isIncluded) included = applyRules(rules, key, question, included, budget);
  }
  return included;
}

/** A level as seen from one folder further down. */
function enterLevel({ listed, rules, isIncluded }: Level, key: string, budget: Budget): Level {
  return {
    listed: listed && enterListed(listed, key),
    rules: enterFolder(rules, key, budget),
    isIncluded,
  };
}

function warnOfListedPatches(selection: Selection, top: ListedFolder, patches: string[]): void {
  for (const path of patches) {
    const folders = keyOf(path).split("/");
    const name = folders.pop()!;
    if (!isListed(folders.reduce(enterListed, top), name, "file")) continue;
    const message = `${quote(path)} was left out: it is a patch of "patchedDependencies"`;
    selection.warn("PATCHSKIPPED", message);
  }
}

/** The rules of a package's top folder. */
async function topLevel(selection: Selection, walk: Walk, usual: Rule[]): Promise<Level> {
  const { tree, budget } = selection;
  const { folder, manifest, isInstalled, inherited = "", patches = [], adapted } = walk;
  const { entries, final } = packageRules(folder, manifest, patches);
  const finalRules = parseRules(adapted?.final ?? final, budget);
  if (entries && !adapted) {
    const mayEnter = (key: string): boolean => applyRules(finalRules, key, "passage", true, budget);
    const listed = await matchFiles(selection, folder, entries, mayEnter);
    warnOfListedPatches(selection, listed, patches);
    return { listed, rules: finalRules, isIncluded: true };
  }
  if (isInstalled) return { rules: finalRules, isIncluded: true };
  const text = adapted?.listed ?? await readIgnoreFile(tree, folder);
  const own = parseRules(`${inherited}\n${text}`, budget);
  return { rules: [...usual, ...own, ...finalRules], isIncluded: true };
}

/** Adds the files that npm would publish of one package, but not those that it bundles. */
export async function walkPackage(selection: Selection, walk: Walk): Promise<void> {
  const { tree, budget, files, limits } = selection;
  const usual = parseRules(USUALLY_OUT, budget);
  const repository = parseRules("/.git", budget);

  async function rulesOf(folder: string, shippedAs: string): Promise<Rule[]> {
    const isSkipped = walk.hasWorkspaces && (await tree.children(folder)).has("package.json");
    const own = isSkipped ? "" : await readIgnoreFile(tree, folder);
    const final = walk.adapted?.nested.get(shippedAs) ?? "";
    return [...usual, ...parseRules(`${own}\n${final}`, budget), ...repository];
  }

  async function visit(folder: string, shippedAs: string, levels: Level[]): Promise<void> {
    checkDepth(levels.length - 1, shippedAs);
    for (const [name, kind] of await tree.children(folder)) {
      await selection.pause();
      budget.steps += STEPS_PER_NAME;
      // Windows could not unpack a name with a star.
      if (name.includes("*")) continue;
      const key = keyOf(name);
      if (!isIn(levels, key, kind === "folder" ? "passage" : "file", budget)) continue;
      const path = pathIn(folder, name);
      const shipped = pathIn(shippedAs, name);
      if (kind === "folder") {
        const above = levels.map((level) => enterLevel(level, key, budget));
        const isIncluded = isIn(levels, key, "file", budget) || isIn(levels, key, "folder", budget);
        await visit(path, shipped, [...above, { rules: await rulesOf(path, shipped), isIncluded }]);
      } else if (kind === "file") {
        files.set(shipped, path);
        if (files.size > limits.entries) throw limitError("The package", "entries", limits.entries);
      } else {
        selection.warn("LINKSKIPPED", `${shipped} is not a regular file, and was left out`);
      }
    }
  }

  await visit(walk.folder, walk.shippedAs, [await topLevel(selection, walk, usual)]);
}
