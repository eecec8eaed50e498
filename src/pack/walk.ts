import { LadingError } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { decodeText, splitLines } from "../base/text.ts";
import type { Manifest } from "../registry/documents.ts";
import { type Budget, MAX_CHARACTERS, STEPS_PER_NAME, tooCostly } from "./budget.ts";
import { checkDepth, type FileTree, type Listing, pathIn } from "./file-tree.ts";
import {
  applyRules,
  enterFolder,
  keyOf,
  parseRules,
  type Question,
  type Rule,
} from "./ignore-rules.ts";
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
  manifest: Manifest;
  /** It came out of a tarball, so the ignore file at its top has been applied already. */
  isInstalled?: boolean;
  /** npm then reads no ignore file that lies beside a nested package.json. */
  hasWorkspaces?: boolean;
  /** Lines from outside the package, which its own rules may overturn. */
  inherited?: string;
}

/** The rules that one folder adds. */
interface Level {
  rules: Rule[];
  /** The folder itself is in. Otherwise it was only entered in search of something named above. */
  isIncluded: boolean;
}

/** A pattern in some code page would match nothing, and its file would be published. */
function decodePatterns(file: Uint8Array, path: string): string {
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

/** Adds the files that npm would publish of one package, but not those that it bundles. */
export async function walkPackage(selection: Selection, walk: Walk): Promise<void> {
  const { tree, budget, files, limits } = selection;
  const parse = (...texts: string[]): Rule[] => parseRules(texts.join("\n"), budget);
  const [usual, repository] = [parse(USUALLY_OUT), parse("/.git")];
  const { listed, final, named } = await packageRules(tree, walk.folder, walk.manifest);

  function isIn(levels: Level[], name: string, question: Question): boolean {
    let included = true;
    for (const { rules, isIncluded } of levels) {
      if (included || isIncluded) included = applyRules(rules, name, question, included, budget);
    }
    return included;
  }

  async function rulesOf(folder: string, listing: Listing, required = ""): Promise<Rule[]> {
    const isSkipped = walk.hasWorkspaces && listing.has("package.json");
    const own = isSkipped ? "" : await readIgnoreFile(tree, folder);
    return [...usual, ...parse(own), ...repository, ...parse(required)];
  }

  async function visit(folder: string, shippedAs: string, levels: Level[]): Promise<void> {
    checkDepth(levels.length - 1, shippedAs);
    for (const [name, kind] of await tree.children(folder)) {
      await selection.pause();
      budget.steps += STEPS_PER_NAME;
      const [key, path] = [keyOf(name), pathIn(folder, name)];
      const shipped = pathIn(shippedAs, name);
      // Windows could not unpack a name with a star.
      if (name.includes("*") || !isIn(levels, key, kind === "folder" ? "passage" : "file")) {
        continue;
      }
      if (kind === "folder") {
        const required = levels.length === 1 ? named.get(name.normalize()) : "";
        await visit(path, shipped, [
          ...levels.map((level) => ({ ...level, rules: enterFolder(level.rules, key, budget) })),
          {
            rules: await rulesOf(path, await tree.children(path), required),
            isIncluded: isIn(levels, key, "file") || isIn(levels, key, "folder"),
          },
        ]);
      } else if (kind !== "file") {
        selection.warn("LINKSKIPPED", `${shipped} is not a regular file, and was left out`);
      } else if (files.set(shipped, path).size > limits.entries) {
        throw limitError("The package", "entries", limits.entries);
      }
    }
  }

  const own = listed ?? (walk.isInstalled ? "" : await readIgnoreFile(tree, walk.folder));
  const rules = [...walk.isInstalled ? [] : usual, ...parse(walk.inherited ?? "", own, final)];
  await visit(walk.folder, walk.shippedAs, [{ rules, isIncluded: true }]);
}
