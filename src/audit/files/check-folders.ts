// Walks a project's node_modules folders, and holds each package in them to its tarball.
import type { JsonObject } from "../../base/json.ts";
import { forEach } from "../../base/tasks.ts";
import type { CheckedProject } from "../checked-project.ts";
import { bundledBy } from "../graph.ts";
import type { AuditedPackage } from "../inventory.ts";
import type { AuditFinding, FilesReport } from "../report.ts";
import { CHANGE_KINDS, countChanges } from "./changes.ts";
import { requiredBy } from "./check-imports.ts";
import { DeclaredCommands } from "./commands.ts";
import { changesOf, compareWithTarball, type Comparison } from "./compare-tarball.ts";
import { findPatch, sortChanges } from "./explain-changes.ts";
import { changedPackage, unexplained } from "./findings.ts";
import { type EntryKind, InstalledFiles } from "./installed-files.ts";
import { LockedFolders, type LockedMatch } from "./locked-folders.ts";
import { verifiedTarballOf } from "./tarballs.ts";

/** Enough to overlap downloads, and few enough for their tarballs to fit in memory. */
const PACKAGES_AT_ONCE = 8;

/** A package that is being compared. Its tarball may hold what is in its `node_modules`. */
interface Carrier {
  folder: string;
  comparison: Comparison;
  /** Every file and link that is there, by its path in the package. */
  present: Map<string, EntryKind>;
}

/** What one walk works with, and what it has found so far. */
export class FolderCheck {
  readonly findings: AuditFinding[] = [];
  readonly report: FilesReport = { compared: 0, skipped: 0, explained: [], expected: [] };
  /** The lockfile's package in each real folder. */
  readonly folders = new Map<string, AuditedPackage | "bundled">();
  /** The names that each compared folder cannot do without. */
  readonly needs = new Map<string, string[]>();
  /** All that an import could find, by its path. */
  readonly entries = new Set<string>();
  readonly links: string[] = [];
  readonly commandFolders: string[] = [];
  readonly commands: DeclaredCommands = new DeclaredCommands();
  readonly #project: CheckedProject;
  readonly #installed: InstalledFiles;
  readonly #locked: LockedFolders;
  readonly #patchPackageFiles: string[];
  /** Folders that wait to be compared. */
  #queue: string[] = [];

  constructor(project: CheckedProject, installed: InstalledFiles, patchPackageFiles: string[]) {
    this.#project = project;
    this.#installed = installed;
    this.#locked = new LockedFolders(project);
    this.#patchPackageFiles = patchPackageFiles;
  }

  async run(modulesFolders: string[]): Promise<void> {
    for (const folder of modulesFolders) await this.#visitModules(folder);
    const { context } = this.#project;
    let done = 0;
    while (this.#queue.length > 0) {
      const level = this.#queue;
      this.#queue = [];
      const total = done + level.length;
      await forEach(level, PACKAGES_AT_ONCE, async (folder) => {
        await this.#checkFolder(folder);
        done++;
        context.progress("extract", done, total + this.#queue.length);
      });
    }
  }

  async #visitModules(modules: string, carrier?: Carrier): Promise<void> {
    const { entries, hasCommands, inStores } = await this.#installed.modules(modules);
    if (hasCommands) this.commandFolders.push(`${modules}/.bin`);
    for (const folder of inStores) await this.#visitModules(folder);
    for (const [name, kind] of entries) {
      const path = `${modules}/${name}`;
      this.entries.add(path);
      const inner = path.slice((carrier?.folder.length ?? 0) + 1);
      if (carrier?.comparison.states.has(inner)) carrier.present.set(inner, kind);
      else if (kind === "link") this.links.push(path);
      else if (kind !== "folder") {
        this.findings.push(unexplained("unlisted", path, "is a file that an import would find"));
      } else if (carrier && await this.#isBundled(carrier, inner)) {
        await this.#visitBundled(carrier, inner);
      } else this.#queue.push(path);
    }
  }

  /** A package manager may put a locked package in the place of one that a tarball holds. */
  async #isBundled({ folder, comparison: { states } }: Carrier, inner: string): Promise<boolean> {
    const packed = [...states].filter(([path]) => path.startsWith(`${inner}/`));
    if (packed.length === 0) return false;
    if (packed.every(([, state]) => state === "same")) return true;
    const path = `${folder}/${inner}`;
    if (!this.#locked.find(path, await this.#installed.manifest(path))) return true;
    for (const [path] of packed) states.delete(path);
    return false;
  }

  async #visitBundled(carrier: Carrier, inner: string): Promise<void> {
    const folder = `${carrier.folder}/${inner}`;
    this.folders.set(folder, "bundled");
    this.commands.add(folder, await this.#installed.manifest(folder) ?? {});
    for (const [path, kind] of await this.#installed.ownFiles(folder)) {
      carrier.present.set(`${inner}/${path}`, kind);
    }
    await this.#visitModules(`${folder}/node_modules`, carrier);
  }

  async #checkFolder(folder: string): Promise<void> {
    const manifest = await this.#installed.manifest(folder);
    const match = this.#locked.find(folder, manifest);
    if (!match) return this.#reportUnlisted(folder, manifest);
    this.folders.set(folder, match.item);
    const tarball = await verifiedTarballOf(this.#project, match);
    if (tarball) return this.#compare(folder, match, tarball);
    this.report.skipped++;
    this.commands.add(folder, manifest ?? {});
    // With no tarball, nothing tells what it bundles.
    if (bundledBy(manifest).length === 0) await this.#visitModules(`${folder}/node_modules`);
  }

  async #reportUnlisted(folder: string, manifest: JsonObject | undefined): Promise<void> {
    const files = [...(await this.#installed.ownFiles(folder)).keys()];
    // Removing a package may leave empty folders behind.
    if (files.length > 0) {
      const reason = `is explained by no entry of ${this.#project.source}`;
      this.findings.push(
        unexplained("unlisted", folder, reason, { version: manifest?.version, files }),
      );
    }
    // Its commands would only repeat this finding.
    this.commands.add(folder, manifest ?? {});
    await this.#visitModules(`${folder}/node_modules`);
  }

  async #compare(folder: string, match: LockedMatch, tarball: Uint8Array): Promise<void> {
    const { context, options, source } = this.#project;
    const installed = this.#installed;
    const patch = await findPatch(installed, match.item, source, this.#patchPackageFiles);
    const comparison = await compareWithTarball(installed, folder, tarball, context, !!patch);
    const carrier = { folder, comparison, present: await installed.ownFiles(folder) };
    await this.#visitModules(`${folder}/node_modules`, carrier);
    this.commands.add(folder, patch ? await installed.manifest(folder) ?? {} : comparison.manifest);
    this.needs.set(folder, requiredBy(comparison.manifest));
    this.report.compared++;

    // npm removes from a tarball's node_modules what is not declared, and Yarn 2 leaves it all out.
    const mayLackNested = bundledBy(comparison.manifest).length === 0 || /yarn\.lock$/.test(source);
    const changes = changesOf(comparison, carrier.present, mayLackNested);
    const read = (path: string): Promise<Uint8Array | undefined> =>
      installed.read(`${folder}/${path}`);
    const { explained, expected, unexplained } = await sortChanges(
      changes,
      comparison,
      patch,
      read,
    );
    const { name, version = "" } = match.item;
    const which = { name, version, location: folder };
    if (countChanges(explained) > 0) {
      this.report.explained.push({ ...which, patch: patch!.path, ...explained });
    }
    if (countChanges(expected) > 0) this.report.expected.push({ ...which, ...expected });
    for (const kind of options.strict ? CHANGE_KINDS : []) {
      unexplained[kind] = [...unexplained[kind], ...expected[kind]].sort();
    }
    if (countChanges(unexplained) > 0) {
      this.findings.push(changedPackage(match, folder, unexplained));
    }
  }
}
