// `lading audit files`: is what is installed what the lockfile's verified tarballs hold?
import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { listOf } from "../../project/options.ts";
import { below, isOutside, splitPackagePath } from "../../project/paths.ts";
import { readFolder } from "../../project/project-files.ts";
import { readWorkspaces } from "../../project/workspaces.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { AuditedPackage } from "../inventory.ts";
import type { AuditFinding, FilesReport } from "../report.ts";
import { FolderCheck } from "./check-folders.ts";
import { checkCommand } from "./commands.ts";
import { listPatchPackageFiles } from "./explain-changes.ts";
import { unexplained } from "./findings.ts";
import { InstalledFiles } from "./installed-files.ts";
import { namesOf } from "./locked-folders.ts";

export interface FilesAudit {
  files: FilesReport;
  findings: AuditFinding[];
}

export async function auditFiles(project: CheckedProject): Promise<FilesAudit> {
  const installed = new InstalledFiles(project.projectRoot);
  const ownFolders = await listOwnFolders(project);
  const modulesFolders = await findModulesFolders(installed, ownFolders);
  const check = new FolderCheck(project, installed, await listPatchPackageFiles(installed));
  await check.run(modulesFolders);
  const { report, findings } = check;
  // Only the chosen packages are known then, so all the others would seem unexplained.
  if (listOf("packages", project.options.packages).length > 0) {
    return { files: report, findings: findings.filter(({ subject }) => subject === "package") };
  }
  for (const folder of ownFolders) {
    check.commands.add(folder, await installed.manifest(folder) ?? {});
  }
  findings.push(...await checkLinks(project, installed, check, ownFolders));
  findings.push(...await checkCommands(project, installed, check));
  for (const list of [findings, report.explained, report.expected]) {
    list.sort((a, b) => a.location < b.location ? -1 : 1);
  }
  return { files: report, findings };
}

/** The project, its workspaces, and the folders that its lockfile links to. */
async function listOwnFolders({ projectRoot, verdicts }: CheckedProject): Promise<Set<string>> {
  const workspaces = await readWorkspaces(projectRoot, await readFolder(projectRoot, "") ?? {});
  const linked = [...verdicts.keys()].filter(({ locked }) => locked.source === "link")
    .map(({ locked }) => locked.address ?? "")
    .filter((folder) => projectRoot.where || !isOutside(folder));
  return new Set(["", ...workspaces.values(), ...linked]);
}

/** @throws {LadingError} `ENOENT` where nothing is installed. */
async function findModulesFolders(
  installed: InstalledFiles,
  ownFolders: Set<string>,
): Promise<string[]> {
  const found: string[] = [];
  for (const folder of ownFolders) {
    // What is installed outside the project is its owner's, and a package's is met on the way.
    if (isOutside(folder) || folder.split("/").includes("node_modules")) continue;
    if ((await installed.children(folder)).has("node_modules")) {
      found.push(below(folder, "node_modules"));
    }
  }
  if (found.length > 0) return found;
  throw new LadingError(
    "ENOENT",
    "There is no node_modules to compare. Install first (with Yarn, use nodeLinker: node-modules)",
    { path: "node_modules" },
  );
}

/** A link must lead to a package of its own name, or to a folder of the project's. */
async function checkLinks(
  { source, verdicts }: CheckedProject,
  installed: InstalledFiles,
  { links, folders }: FolderCheck,
  ownFolders: Set<string>,
): Promise<AuditFinding[]> {
  const findings: AuditFinding[] = [];
  const items = [...verdicts.keys()];
  // Bun locks a package once for each of its names, and installs it once.
  const importOf = (item: AuditedPackage, name: string): string =>
    `${name} ${item.name}@${item.version}`;
  const imports = new Set(
    items.flatMap((item) => [...namesOf(item)].map((name) => importOf(item, name))),
  );
  for (const link of links) {
    const target = await installed.realPath(link);
    const [, name] = splitPackagePath(link)!;
    const item = folders.get(target);
    if (
      item === "bundled" ? target.endsWith(`/${name}`) : item && imports.has(importOf(item, name))
    ) {
      continue;
    }
    if (ownFolders.has(target)) continue;
    // Removing a package may leave a link to nothing behind.
    const isDangling = !isOutside(target) && (await installed.children(target)).size === 0 &&
      !await installed.read(target);
    if (isDangling) continue;
    findings.push(
      unexplained(
        "unlisted",
        link,
        `leads to ${quote(target)}, which ${source} does not have there`,
      ),
    );
  }
  return findings;
}

async function checkCommands(
  { context, options }: CheckedProject,
  installed: InstalledFiles,
  { commandFolders, commands }: FolderCheck,
): Promise<AuditFinding[]> {
  const findings: AuditFinding[] = [];
  const unknown: string[] = [];
  for (const folder of commandFolders) {
    for (const [name, kind] of await installed.children(folder)) {
      const path = `${folder}/${name}`;
      const fault = await checkCommand(installed, commands, path, kind);
      if (fault?.isOnlyUnknown && !options.strict) unknown.push(path);
      else if (fault) findings.push(unexplained("command", path, fault.reason));
    }
  }
  if (unknown.length > 0) {
    const more = unknown.length > 1 ? ` and ${unknown.length - 1} more` : "";
    const reason = "lading does not know this form of script, and checked only where it leads";
    context.warn("UNKNOWNSHIM", `${unknown[0]}${more}: ${reason}`);
  }
  return findings;
}
