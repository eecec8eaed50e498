// What a project of pnpm, Yarn, Bun or Deno itself asks for.
import { asObject, type JsonObject, tryJsonObject } from "../base/json.ts";
import { addTo } from "../base/maps.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { forEach } from "../base/tasks.ts";
import { placeOf } from "../project/lockfiles/addresses.ts";
import { folderNode, type LockedGraph, pathFrom } from "../project/lockfiles/locked-graph.ts";
import { declaredSpecs } from "../project/lockfiles/npm.ts";
import { below, isOutside } from "../project/paths.ts";
import { readFolder } from "../project/project-files.ts";
import type { ProjectRoot } from "../project/root.ts";
import { readToolRules, type ToolRules } from "../project/tool-rules.ts";
import { findWorkspaceFolders } from "../project/workspaces.ts";

export interface GraphDeclarations {
  graph: LockedGraph;
  /** Its absolute path, where it is on a disk. */
  where?: string;
  /** The package.json of the project, of its workspaces and of what is linked to, by folder. */
  manifests: Map<string, JsonObject>;
  /** The project and its workspaces. The lockfile may take more folders for such. */
  members: Set<string>;
  /** The folders of each workspace's name. pnpm allows several. */
  workspaces: Map<string, string[]>;
  rules: ToolRules;
  /** pnpm's hooks: code that may change what any package needs. */
  hookFile: string | undefined;
}

const FILES_AT_ONCE = 16;
const HOOK_FILES = [".pnpmfile.cjs", ".pnpmfile.mjs"];

/** @param settings of the package manager's own file. */
export async function readGraphDeclarations(
  projectRoot: ProjectRoot,
  graph: LockedGraph,
  settings: JsonObject,
): Promise<GraphDeclarations> {
  const root = await readFolder(projectRoot, "");
  const manifests = new Map(root ? [["", root]] : []);
  const members = new Set(root ? [""] : graph.importers);
  for (const folder of root ? members : []) {
    const manifest = manifests.get(folder)!;
    for (const workspaces of globsOf(graph, folder, manifest, settings)) {
      const found = await findWorkspaceFolders(projectRoot, { workspaces }, folder);
      for (const member of found.map((path) => pathFrom(folder, path))) {
        const file = below(member, "package.json");
        const bytes = members.has(member) ? undefined : await projectRoot.read(file);
        if (!bytes) continue;
        manifests.set(member, parseJsonObject(bytes, file));
        members.add(member);
      }
    }
  }
  if (graph.format === "deno") addLinks(graph, manifests);
  const linked = [...graph.nodes.values()].filter(({ source }) => source === "link");
  await forEach(linked, FILES_AT_ONCE, async ({ resolved: folder = "" }) => {
    if (manifests.has(folder) || isOutside(folder) || /(^|\/)node_modules(\/|$)/.test(folder)) {
      return;
    }
    const manifest = tryJsonObject(await projectRoot.read(below(folder, "package.json")));
    if (manifest) manifests.set(folder, manifest);
  });

  const workspaces = new Map<string, string[]>();
  for (const folder of members) {
    const node = folderNode(graph, folder);
    const { name } = manifests.get(folder) ?? {};
    if (typeof name === "string") node.name = name;
    addTo(workspaces, node.name, folder);
  }
  const rules = readToolRules(graph, root, settings);
  const hookFile = graph.format === "pnpm" ? await findHooks(projectRoot, settings) : undefined;
  return { graph, where: projectRoot.where, manifests, members, workspaces, rules, hookFile };
}

/** Deno links to the folders that a package.json names, and records none of them. */
function addLinks(graph: LockedGraph, manifests: Map<string, JsonObject>): void {
  for (const [folder, manifest] of manifests) {
    for (const [name, text] of declaredSpecs(new Map([[folder, manifest]]))) {
      const place = /^(?:file|link):/.test(text) ? placeOf(text, folder) : undefined;
      if (place?.source !== "link") continue;
      const target = folderNode(graph, place.resolved!, name).key;
      folderNode(graph, folder).needs.push({ name, text, target });
    }
  }
}

/** Only in Yarn 2 may a workspace have workspaces. */
function globsOf(
  { format }: LockedGraph,
  folder: string,
  { workspaces }: JsonObject,
  settings: JsonObject,
): unknown[] {
  if (folder && format !== "yarn-berry") return [];
  const ofDeno = format === "deno"
    ? asObject(settings.workspace).members ?? settings.workspace
    : [];
  const lists = format === "pnpm" ? [settings.packages] : [workspaces, ofDeno];
  return lists.filter((list) => list && Object.keys(list).length > 0);
}

async function findHooks(project: ProjectRoot, settings: JsonObject): Promise<string | undefined> {
  const [named] = [settings.pnpmfile ?? []].flat();
  if (typeof named === "string") return named;
  for (const file of HOOK_FILES) if (await project.read(file)) return file;
}
