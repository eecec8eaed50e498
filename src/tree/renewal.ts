// The next state of a project's `node_modules` folders, out of sight until it is committed.
import { toUtf8 } from "../base/bytes.ts";
import type { FilePiece, Staging } from "../storage/backend.ts";
import { parentOf } from "../storage/paths.ts";
import { type Command, CommandFiles, commandsOf, isPresent } from "./commands.ts";
import { splitPackagePath } from "./entry.ts";
import { RECORD } from "./installed.ts";
import { binFolderOf, modulesFolderOf, type Slot } from "./layout.ts";
import { type ModulesStaging, stageModules } from "./modules-staging.ts";
import type { Site } from "./project.ts";

/** Takes the files of one package. */
export interface Receiver extends Pick<Staging, "write" | "makeExecutable"> {
  /** Whether a file belongs to the package, and not in the place of one that is nested in it. */
  wants(path: string): boolean;
  commands: CommandFiles;
}

const ROOT = "node_modules";

export class Renewal {
  readonly #site: Site;
  readonly #slots: ReadonlyMap<string, Slot>;
  readonly #dropped: ReadonlySet<string>;
  readonly #commands: Command[];
  /** Whether each command's file has been staged. */
  readonly #staged: Map<string, boolean>;
  readonly #stagings = new Map<string, Promise<ModulesStaging>>();

  /** @param dropped the paths whose present content is not kept. */
  constructor(site: Site, slots: ReadonlyMap<string, Slot>, dropped: ReadonlySet<string>) {
    this.#site = site;
    this.#slots = slots;
    this.#dropped = dropped;
    this.#commands = commandsOf(slots.values());
    this.#staged = new Map(this.#commands.map(({ file }) => [file, false]));
  }

  /** The staging that a path belongs to, and the path within it. */
  async #open(path: string): Promise<[ModulesStaging, string]> {
    const folder = modulesFolderOf(path);
    if (!this.#stagings.has(folder)) {
      this.#stagings.set(folder, stageModules(this.#site.storage, folder));
    }
    return [await this.#stagings.get(folder)!, path.slice(folder.length + 1)];
  }

  async receiver({ path: folder }: Slot): Promise<Receiver> {
    const [staging, inner] = await this.#open(folder);
    const commands = new CommandFiles();
    const place = (piece: FilePiece): FilePiece[] => {
      const file = `${folder}/${piece.path}`;
      const moved = { ...piece, path: `${inner}/${piece.path}` };
      if (!this.#staged.has(file)) return [moved];
      this.#staged.set(file, true);
      return commands.mend(moved);
    };
    return {
      commands,
      wants: (path) =>
        !this.#slots.has(`${folder}/${/^node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0]}`),
      write: (pieces, folderMode) => staging.write(pieces.flatMap(place), folderMode),
      makeExecutable: (path) => staging.makeExecutable(`${inner}/${path}`),
    };
  }

  async #links(): Promise<Map<string, string>> {
    const links = new Map<string, string>();
    for (const { path, link } of this.#slots.values()) {
      if (link !== undefined) links.set(path, link);
    }
    for (const command of this.#site.storage.link ? this.#commands : []) {
      const { path, target, file, slot } = command;
      if (links.has(path)) continue;
      const isStaged = this.#dropped.has(slot.link === undefined ? slot.path : parentOf(file)) ||
        this.#staged.get(file);
      if (isStaged ? this.#staged.get(file) : await isPresent(this.#site, command)) {
        links.set(path, target);
      }
    }
    return links;
  }

  /** Stages all but the packages' files. Gives whether any folder is to be replaced. */
  async complete(record: string): Promise<boolean> {
    const { storage } = this.#site;
    const links = await this.#links();
    for (const path of this.#dropped) await this.#open(path);
    for (const [path, target] of storage.stat ? links : []) {
      if ((await storage.stat!(path))?.target !== target) await this.#open(path);
    }
    if (this.#stagings.size === 0) return false;
    const [root, path] = await this.#open(RECORD);
    const data = toUtf8(record);
    await root.write([{ path, mode: 0o644, offset: 0, size: data.length, data }], 0o755);

    const choices = new Map([[RECORD, false]]);
    for (const path of this.#dropped) choices.set(path, false).set(binFolderOf(path), false);
    for (const path of this.#slots.keys()) {
      if (!choices.has(path) && this.#dropped.has(splitPackagePath(path)![0])) {
        choices.set(path, true);
      }
    }
    for (const [path, target] of links) {
      if (!this.#stagings.has(modulesFolderOf(path))) continue;
      const [staging, inner] = await this.#open(path);
      choices.set(path, false);
      await staging.link(inner, target);
    }
    for (const [folder, staging] of this.#stagings) {
      const own = [...choices].filter(([path]) => path.startsWith(`${folder}/`))
        .map(([path, isKept]) => [path.slice(folder.length + 1), isKept] as const);
      await (await staging).keep(new Map(own).set("", true));
    }
    return true;
  }

  /** The project's own folder goes last, as it holds the record of them all. */
  async commit(): Promise<void> {
    for (const [folder, staging] of this.#stagings) {
      if (folder !== ROOT) await (await staging).commit();
    }
    await (await this.#stagings.get(ROOT))?.commit();
  }

  /** The next run clears what this cannot. */
  async discard(): Promise<void> {
    await Promise.allSettled(
      [...this.#stagings.values()].map(async (open) => (await open).discard()),
    );
  }
}
