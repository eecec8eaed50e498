import { LadingError } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { joinPaths } from "../specifier/path.ts";
import { relativePath } from "../specifier/relative-path.ts";
import { createBudget, STEPS_PER_NAME } from "./budget.ts";
import { checkDepth, type FileTree, folderAbove, pathIn } from "./file-tree.ts";
import { applyRules, enterFolder, keyOf, parseRules, type Rule } from "./ignore-rules.ts";
import { invalidManifest } from "./manifest.ts";

/** One glob of `workspaces`: how many folders it climbs, and what it matches from there. */
interface Glob {
  text: string;
  levelsUp: number;
  path: string;
  excludes: boolean;
}

function parseGlob(text: string): Glob {
  const pattern = text.replace(/^!+/, "");
  const names = joinPaths([`./${pattern.replaceAll("\\", "/")}`]).split("/");
  const levelsUp = names.filter((name) => name === "..").length;
  const excludes = (text.length - pattern.length) % 2 === 1;
  return { text, levelsUp, path: names.slice(levelsUp).join("/"), excludes };
}

/** The folders that a project's `workspaces` name, relative to the project and sorted. */
export async function findWorkspaces(
  tree: FileTree,
  project: string,
  { workspaces }: JsonObject,
): Promise<string[]> {
  const texts = (isObject(workspaces) ? workspaces.packages : workspaces) ?? [];
  if (!Array.isArray(texts) || texts.some((text) => typeof text !== "string")) {
    throw invalidManifest(project, 'has a "workspaces" that is not a list of strings');
  }
  const globs = texts.map(parseGlob);
  const found = new Set<string>();
  for (const { text, levelsUp } of new Map(globs.map((glob) => [glob.levelsUp, glob])).values()) {
    let top: string | undefined = project;
    for (let level = 0; level < levelsUp && top !== undefined; level++) top = folderAbove(top);
    if (top === undefined) {
      const message = `The workspace ${quote(text)} is outside this storage. Move it inside`;
      throw new LadingError("EUNSAFEPATH", message, { path: text });
    }
    const matches = await findMatches(tree, top, globs.filter((it) => it.levelsUp === levelsUp));
    for (const path of matches) found.add(relativePath(project, pathIn(top, path)));
  }
  return [...found].sort();
}

/** The folders at or below `top` that have a package.json and match. */
async function findMatches(tree: FileTree, top: string, globs: Glob[]): Promise<string[]> {
  const budget = createBudget();
  const found: string[] = [];

  async function visit(path: string, rules: Rule[], depth: number, isLink: boolean): Promise<void> {
    checkDepth(depth, path);
    for (const [name, kind] of await tree.children(path ? pathIn(top, path) : top)) {
      budget.steps += STEPS_PER_NAME;
      if (name === "package.json") {
        if (applyRules(rules, name, "file", false, budget)) found.push(path);
        continue;
      }
      if (kind !== "folder" && kind !== "link" || name === "node_modules") continue;
      const open = rules.filter(({ line, includes }) => {
        // A wildcard matches no name that begins with a dot, and `**` goes through no link.
        if (includes && name[0] === "." && !line.includes("/.")) return false;
        return !(includes && isLink && line.includes("**"));
      });
      const below = enterFolder(open, keyOf(name), budget);
      if (!below.some((rule) => rule.includes)) continue;
      await visit(pathIn(path, name), below, depth + 1, kind === "link");
    }
  }

  // Each glob becomes a line of an ignore file that brings a package.json in.
  const lines = globs.map(({ path, excludes }) =>
    `${excludes ? "" : "!"}/${pathIn(path, "package.json")}`
  );
  await visit("", parseRules(lines.join("\n"), budget), 0, false);
  return found;
}
