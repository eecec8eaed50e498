// What `files` says about each path. Its globs are matched in one walk, before any ignore rule.
import { type Budget, spend, STEPS_PER_NAME } from "./budget.ts";
import { checkDepth, type FileTree, pathIn } from "./file-tree.ts";
import { compileEntry, type Entry, type Glob } from "./globs.ts";
import { keyOf, type Question } from "./ignore-rules.ts";
import type { Pause } from "./pause.ts";

/** The last entries that bear on one path. As in npm, paths that differ in case share these. */
interface Matches {
  /** The last that matched the path. */
  itself: Entry;
  /** The last that matched it as a folder, and so applies to all below. */
  content: Entry;
  /** The last that brings in something below it. */
  passage: Entry;
  children?: Map<string, Matches>;
}

/** What `files` says about the names in one folder. */
export interface ListedFolder {
  /** The last entry that matched this folder or one above. */
  inherited: Entry;
  children?: Map<string, Matches>;
}

/** What no entry matches is out. */
const UNLISTED: Entry = { text: "", index: -1, includes: false };

function later(first: Entry, second = UNLISTED): Entry {
  return second.index > first.index ? second : first;
}

/** `key` comes from `keyOf`, here and in `isListed`. */
export function enterListed(folder: ListedFolder, key: string): ListedFolder {
  const matches = folder.children?.get(key);
  return { inherited: later(folder.inherited, matches?.content), children: matches?.children };
}

export function isListed(folder: ListedFolder, key: string, question: Question): boolean {
  const matches = folder.children?.get(key);
  const entry = later(folder.inherited, matches?.itself);
  return question === "passage" ? later(entry, matches?.passage).includes : entry.includes;
}

function noMatches(): Matches {
  return { itself: UNLISTED, content: UNLISTED, passage: UNLISTED };
}

function childOf(parent: Matches, name: string): Matches {
  const key = keyOf(name);
  const child = parent.children?.get(key) ?? noMatches();
  parent.children ??= new Map();
  parent.children.set(key, child);
  return child;
}

/** npm's globs heed case on Linux, but not on the disks of macOS and Windows. */
async function tellsCaseApart(tree: FileTree, folder: string): Promise<boolean> {
  const listing = await tree.children(folder);
  return listing.has("PACKAGE.JSON") || !await tree.load(pathIn(folder, "PACKAGE.JSON"));
}

/**
 * Matches the entries of `files` against a package's folder.
 * @param mayEnter says which top-level folders are worth searching.
 */
export async function matchFiles(
  { tree, budget, pause }: { tree: FileTree; budget: Budget; pause: Pause },
  root: string,
  entries: string[],
  mayEnter: (key: string) => boolean,
): Promise<ListedFolder> {
  const matchesCase = await tellsCaseApart(tree, root);

  /** Records the globs that end at a name, and gives those that go on below it. */
  function matchName(globs: Glob[], name: string, isFolder: boolean, parent: Matches): Glob[] {
    const spelling = matchesCase ? name.normalize() : keyOf(name);
    const below = new Set<Glob>();
    for (const glob of globs) {
      spend(budget, 1, glob.entry.text);
      if (isFolder && glob.atAnyDepth) below.add(glob);
      if (!isFolder && (glob.rest || glob.foldersOnly)) continue;
      if (!glob.test(spelling)) continue;
      if (glob.rest) {
        below.add(glob.rest);
        continue;
      }
      const matches = childOf(parent, name);
      matches.itself = later(matches.itself, glob.entry);
      if (isFolder) matches.content = later(matches.content, glob.entry);
      if (glob.entry.includes) parent.passage = later(parent.passage, glob.entry);
    }
    return [...below];
  }

  async function visit(
    folder: string,
    globs: Glob[],
    parent: Matches,
    inherited: Entry,
    depth: number,
  ): Promise<void> {
    checkDepth(depth, folder);
    const subfolders = new Map<string, Glob[]>();
    for (const [name, kind] of await tree.children(folder)) {
      await pause();
      budget.steps += STEPS_PER_NAME;
      const below = matchName(globs, name, kind === "folder", parent);
      if (below.length > 0 && (depth > 0 || mayEnter(keyOf(name)))) subfolders.set(name, below);
    }
    for (const [name, below] of subfolders) {
      const matches = childOf(parent, name);
      const decided = later(inherited, matches.content);
      const open = below.filter(({ entry }) => entry.index > decided.index);
      // A folder of which nothing can be packed is not read: it may be huge, or unreadable.
      const mayHoldFiles = decided.includes || matches.passage.includes ||
        open.some(({ entry }) => entry.includes);
      if (open.length === 0 || !mayHoldFiles) continue;
      await visit(pathIn(folder, name), open, matches, decided, depth + 1);
      parent.passage = later(parent.passage, matches.passage);
    }
  }

  const top = noMatches();
  const globs = entries.flatMap((text, index) => compileEntry(text, index, matchesCase, budget));
  await visit(root, globs, top, UNLISTED, 0);
  return { inherited: UNLISTED, children: top.children };
}
