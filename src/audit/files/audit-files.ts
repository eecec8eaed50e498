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
import { checkImports } from "./check-imports.ts";
import { checkCommand } from "./commands.ts";
import { listPatchPackageFiles } from "./explain-changes.ts";
import { unexplained } from "./findings.ts";
import { InstalledFiles } from "./installed-files.ts";
import { namesOf } from "./locked-folders.ts";

const MAY_BE_BUNDLED = /node_modules\/[^.].*\/node_modules\//;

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
  findings.push(...await checkLinks(project, installed, check, ownFolders));
  const known = new Set(findings.map(({ location }) => location));
  const misled = await checkImports(project, installed, check, ownFolders);
  findings.push(...misled.filter(({ location }) => !known.has(location)));
  // Only the chosen packages are known then, so all the others would seem unexplained.
  const chosen = listOf("packages", project.options.packages).map((name) => name.trim());
  if (chosen.length > 0) {
    const isChosen = ({ subject, name, location }: AuditFinding): boolean =>
      subject === "package" || chosen.includes(name) && !MAY_BE_BUNDLED.test(location);
    return { files: report, findings: findings.filter(isChosen) };
  }
  for (const folder of ownFolders) {
    check.commands.add(folder, await installed.manifest(folder) ?? {});
  }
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

/**
 * A link must lead to a package or a folder of the project's that goes by its name.
 * @throws {LadingError} `EUNSUPPORTED` for a layout in which every link would be a finding.
 */
async function checkLinks(
  { source, verdicts }: CheckedProject,
  installed: InstalledFiles,
  { links, folders }: FolderCheck,
  ownFolders: Set<string>,
): Promise<AuditFinding[]> {
  const findings: AuditFinding[] = [];
  const items = [...verdicts.keys()];
  const linked = items.filter(({ locked }) => locked.source === "link");
  const namesOfLinks = new Set(linked.flatMap((item) => [...namesOf(item)]));
  const others = new Set(items.flatMap((item) => [...namesOf(item)]));
  // Bun locks a package once for each of its names, and installs it once.
  const importOf = (item: AuditedPackage, name: string): string =>
    `${name} ${item.name}@${item.version}`;
  const imports = new Set(
    items.flatMap((item) => [...namesOf(item)].map((name) => importOf(item, name))),
  );
  for (const link of links) {
    const target = await installed.realPath(link);
    if (target.startsWith("node_modules/.store/")) {
      throw new LadingError(
        "EUNSUPPORTED",
        'The layout of node_modules/.store cannot be compared. Use "lading audit signatures", ' +
          "or install with Yarn's node-modules linker or npm's default strategy",
      );
    }
    const [, name] = splitPackagePath(link)!;
    const item = folders.get(target);
    if (
      item === "bundled" ? target.endsWith(`/${name}`) : item && imports.has(importOf(item, name))
    ) {
      continue;
    }
    const isOwn = ownFolders.has(target) &&
      (namesOfLinks.has(name) || !others.has(name) ||
        (await installed.manifest(target))?.name === name);
    if (isOwn) continue;
    // Removing a package may leave a link to nothing behind.
    if (await installed.isEmpty(target)) continue;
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
