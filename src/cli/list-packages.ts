// What `lading ls` does.
import { resolve } from "node:path";
import { LadingError } from "../base/errors.ts";
import { printable } from "../base/printable.ts";
import { chooseFolders } from "../install/request.ts";
import { createSession } from "../package/session.ts";
import { checkTreeOptions, omittedKinds } from "../project/options.ts";
import { readManifestFile } from "../project/project-files.ts";
import { openProjectRoot } from "../project/root.ts";
import { readWorkspaces } from "../project/workspaces.ts";
import { withoutCredentials } from "../registry/address.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { type Call, UsageError } from "./command.ts";
import { type InstalledPackage, linkOf, type Need, readInstalledTree } from "./installed-tree.ts";
import type { Terminal } from "./output/terminal.ts";
import { projectOf, treeOptions, workspaceAround } from "./tree-flags.ts";

/** A need with what is shown below it. Each package is unfolded once, as near the top as it can be. */
interface Branch extends Need {
  branches: Branch[];
  isRepeat: boolean;
}

export async function listPackages(call: Call): Promise<number> {
  const { args, flags, terminal } = call;
  const depth = Number(flags.depth ?? (flags.all || args.length > 0 ? Infinity : 0));
  if (!(depth >= 0)) throw new UsageError("--depth takes a number");
  const { root, isShown } = await readProject(call);
  let branches = unfold(root, depth, isShown);
  if (args.length > 0) branches = onlyWaysTo(branches, args.map(matcherOf));
  const all = flatten(branches);
  const problems = [...new Set(all.filter(({ problem }) => problem).map(describeProblem))];

  const { name, version } = root.manifest;
  if (terminal.askedForJson) {
    const dependencies = asJson(root, branches);
    terminal.printJson({
      name,
      version,
      problems: problems.length ? problems : undefined,
      dependencies,
    });
  } else if (flags.parseable) {
    const folders = [root, ...all.flatMap(({ found }) => found ?? [])].map(({ folder }) =>
      resolve(folder)
    );
    for (const folder of new Set(folders)) terminal.print(folder);
  } else {
    const title = [name, version].filter((part) => typeof part === "string").join("@");
    terminal.print(`${title} ${resolve(root.folder)}`.trimStart());
    if (branches.length === 0) terminal.print("└── (empty)");
    draw(root, branches, "", terminal);
  }
  const faults = all.filter(({ problem }) => problem === "missing" || problem === "invalid");
  if (faults.length > 0) {
    terminal.complain(
      'lading: node_modules is out of step with package.json. Run "lading install"',
    );
  }
  return faults.length > 0 || args.length > 0 && all.length === 0 ? 1 : 0;
}

async function readProject(
  call: Call,
): Promise<{ root: InstalledPackage; isShown: (need: Need, from: InstalledPackage) => boolean }> {
  const project = projectOf(call.options);
  const projectRoot = openProjectRoot(project);
  const { content, bytes } = await readManifestFile(projectRoot.storage, "");
  if (!bytes) throw new LadingError("ENOENT", "There is no package.json here. Go to a project");
  const given = treeOptions(call);
  given.workspace ??= workspaceAround(project, call.options);
  const { options } = await createSession(call.options)
    .configure({ ...given, where: projectRoot.where }, "install", projectRoot.storage);
  checkTreeOptions(options);
  const workspaces = await readWorkspaces(projectRoot, content);
  const chosen = chooseFolders(workspaces, options);
  const omitted: string[] = omittedKinds(options);
  if (options.legacyPeerDeps) omitted.push("peer");
  const root = readInstalledTree(project, workspaces);
  return {
    root,
    isShown({ name, type }, from) {
      if (omitted.includes(type)) return false;
      return !chosen || from !== root ||
        chosen.has(type === "workspace" ? workspaces.get(name)! : "");
    },
  };
}

function unfold(
  root: InstalledPackage,
  depth: number,
  isShown: (need: Need, from: InstalledPackage) => boolean,
): Branch[] {
  const top: Branch[] = [];
  const seen = new Set([root]);
  const queue = [{ from: root, branches: top, level: 0 }];
  for (const { from, branches, level } of queue) {
    for (const need of from.needs.filter((need) => isShown(need, from))) {
      const { found } = need;
      const branch: Branch = { ...need, branches: [], isRepeat: !!found && seen.has(found) };
      branches.push(branch);
      if (!found || branch.isRepeat) continue;
      seen.add(found);
      // A workspace's dependencies are direct ones.
      const next = need.type === "workspace" ? level : level + 1;
      if (next <= depth) queue.push({ from: found, branches: branch.branches, level: next });
    }
  }
  return top;
}

function matcherOf(text: string): (need: Need) => boolean {
  const [, wanted, rangeText] = /^(@?[^@]*)(?:@(.*))?$/s.exec(text.trim())!;
  const range = rangeText ? parseRange(rangeText, true) : undefined;
  if (rangeText && !range) throw new UsageError(`${text} is neither a name nor name@range`);
  return ({ name, found }) => {
    if (name !== wanted && found?.manifest.name !== wanted) return false;
    const version = parseVersion(found?.manifest.version as string, true);
    return !range || !!version && satisfies(version, range);
  };
}

function onlyWaysTo(branches: Branch[], matchers: ((need: Need) => boolean)[]): Branch[] {
  return branches.map((branch) => ({ ...branch, branches: onlyWaysTo(branch.branches, matchers) }))
    .filter((branch) => branch.branches.length > 0 || matchers.some((matches) => matches(branch)));
}

function flatten(branches: Branch[]): Branch[] {
  return branches.flatMap((branch) => [branch, ...flatten(branch.branches)]);
}

/** `a@1.0.0`, or under an alias `b@npm:a@1.0.0`. What is missing has the range that is wanted. */
function labelOf({ name, spec, found }: Need): string {
  if (!found) return `${name}@${withoutCredentials(spec)}`;
  const { name: own, version } = found.manifest;
  const alias = typeof own === "string" && own !== name ? `@npm:${own}` : "";
  return name + alias + (typeof version === "string" ? `@${version}` : "");
}

function describeProblem(need: Need): string {
  return `${need.problem}: ${labelOf(need)}`;
}

function draw(
  root: InstalledPackage,
  branches: Branch[],
  indent: string,
  terminal: Terminal,
): void {
  for (const branch of branches) {
    const { found, problem, spec, isRepeat } = branch;
    const link = found && linkOf(root, found);
    const words = [printable(labelOf(branch))];
    if (link) words.push(`-> ${printable(link)}`);
    if (isRepeat) words.push(terminal.paint("dim", "deduped"));
    if (problem) {
      words.push(terminal.paint("red", problem === "invalid" ? `invalid: "${spec}"` : problem));
    }
    const isLast = branch === branches.at(-1);
    const fork = `${isLast ? "└" : "├"}─${branch.branches.length > 0 ? "┬" : "─"}`;
    terminal.print(`${indent}${fork} ${words.join(" ")}`);
    draw(root, branch.branches, indent + (isLast ? "  " : "│ "), terminal);
  }
}

/** In the shape of `npm ls --json`. */
function asJson(root: InstalledPackage, branches: Branch[]): object | undefined {
  if (branches.length === 0) return undefined;
  return Object.fromEntries(branches.map(({ name, spec, found, problem, branches }) => {
    const link = found && linkOf(root, found);
    return [name, {
      version: found?.manifest.version,
      resolved: link && `file:${link}`,
      required: found ? undefined : withoutCredentials(spec),
      missing: problem === "missing" || undefined,
      invalid: problem === "invalid" ? spec : undefined,
      extraneous: problem === "extraneous" || undefined,
      dependencies: asJson(root, branches),
    }];
  }));
}
