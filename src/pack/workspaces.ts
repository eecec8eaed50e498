import { isObject, type JsonObject } from "../base/json.ts";
import { createBudget, STEPS_PER_NAME } from "./budget.ts";
import { checkDepth, type FileTree, pathIn } from "./file-tree.ts";
import { applyRules, enterFolder, keyOf, parseRules, type Rule } from "./ignore-rules.ts";
import { invalidManifest } from "./manifest.ts";

/** Turns a glob of `workspaces` into a line that includes, from the top, what the glob matches. */
function toLine(glob: string): string {
  const path = glob.replace(/^!+/, "");
  const anchored = path.replaceAll("\\", "/").replace(/^\.?\/*(?<!\.)|\/$/g, "");
  return `${(glob.length - path.length) % 2 ? "" : "!"}/${anchored}/package.json`;
}

/** The folders that a project's `workspaces` name, relative to the project and sorted. */
export async function findWorkspaces(
  tree: FileTree,
  project: string,
  { workspaces }: JsonObject,
): Promise<string[]> {
  const globs = (isObject(workspaces) ? workspaces.packages : workspaces) ?? [];
  if (!Array.isArray(globs) || globs.some((glob) => typeof glob !== "string")) {
    throw invalidManifest(project, 'has a "workspaces" that is not a list of strings');
  }
  const budget = createBudget();
  const found: string[] = [];

  async function visit(path: string, rules: Rule[], depth: number): Promise<void> {
    checkDepth(depth, path);
    for (const [name, kind] of await tree.children(path ? pathIn(project, path) : project)) {
      budget.steps += STEPS_PER_NAME;
      if (name === "package.json") {
        if (path && applyRules(rules, name, "file", false, budget)) found.push(path);
      } else if (kind === "folder" && name !== "node_modules") {
        // A wildcard matches no name that begins with a dot.
        const open = name[0] === "." ? rules.filter(({ line }) => line.includes("/.")) : rules;
        const below = enterFolder(open, keyOf(name), budget);
        if (below.some((rule) => rule.includes)) await visit(pathIn(path, name), below, depth + 1);
      }
    }
  }

  if (globs.length > 0) await visit("", parseRules(globs.map(toLine).join("\n"), budget), 0);
  return found.sort();
}
