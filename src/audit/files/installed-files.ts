// Reads what is installed, in any package manager's layout. No link is followed by accident.
import { type JsonObject, tryJsonObject } from "../../base/json.ts";
import { isWindows } from "../../host/mod.ts";
import { checkDepth, type FileTree, treeOfStorage } from "../../pack/file-tree.ts";
import { below, isOutside } from "../../project/paths.ts";
import type { ProjectRoot } from "../../project/root.ts";
import { joinPaths } from "../../specifier/path.ts";
import { relativePath } from "../../specifier/relative-path.ts";
import type { FolderEntry } from "../../storage/backend.ts";
import { coded } from "../../storage/coded.ts";
import { parentOf } from "../../storage/paths.ts";

/** Where pnpm, Deno and Bun keep the real folders, each in a node_modules of its own. */
const STORES = [".pnpm", ".deno", ".bun"];
const MAX_LINKS = 40;

export type EntryKind = FolderEntry["kind"];

/** What one `node_modules` holds. */
export interface ModulesFolder {
  /** By the name that would import each: packages, links to them, and loose files. */
  entries: Map<string, EntryKind>;
  hasCommands: boolean;
  /** The `node_modules` folders of a store in it. */
  inStores: string[];
}

export class InstalledFiles {
  readonly #root: ProjectRoot;
  readonly #tree: FileTree;

  constructor(root: ProjectRoot) {
    this.#root = root;
    this.#tree = treeOfStorage(root.storage);
  }

  read(path: string): Promise<Uint8Array | undefined> {
    return this.#root.read(path);
  }

  async manifest(folder: string): Promise<JsonObject | undefined> {
    return tryJsonObject(await this.read(below(folder, "package.json")));
  }

  children(folder: string): Promise<Map<string, EntryKind>> {
    return this.#tree.children(folder);
  }

  /** Whether a real path is known to hold nothing. */
  async isEmpty(path: string): Promise<boolean> {
    return !isOutside(path) && (await this.children(path)).size === 0 && !await this.read(path);
  }

  /** Other names with a dot are tools' caches and records, which no import finds. */
  async modules(folder: string): Promise<ModulesFolder> {
    checkDepth(folder.split("/").length, folder);
    const found: ModulesFolder = { entries: new Map(), hasCommands: false, inStores: [] };
    for (const [name, kind] of await this.children(folder)) {
      const path = `${folder}/${name}`;
      if (name === ".bin") found.hasCommands = true;
      else if (STORES.includes(name)) found.inStores.push(...await this.#foldersOfStore(path));
      else if (name[0] === "@" && kind === "folder") {
        for (const [inner, kind] of await this.children(path)) {
          if (inner[0] !== ".") found.entries.set(`${name}/${inner}`, kind);
        }
      } else if (name[0] !== ".") found.entries.set(name, kind);
    }
    return found;
  }

  async #foldersOfStore(store: string): Promise<string[]> {
    const names = [...await this.children(store)].filter(([, kind]) => kind === "folder");
    return names.map(([name]) =>
      name === "node_modules" ? `${store}/${name}` : `${store}/${name}/node_modules`
    );
  }

  /** Every file and link of a package, by its path in it. Its `node_modules` is left out. */
  async ownFiles(folder: string): Promise<Map<string, EntryKind>> {
    const files = new Map<string, EntryKind>();
    const prefixes = [""];
    for (const prefix of prefixes) {
      checkDepth(prefix.split("/").length, folder);
      for (const [name, kind] of await this.children(`${folder}/${prefix}`.slice(0, -1))) {
        const path = prefix + fromWindowsName(name);
        if (kind !== "folder") files.set(path, kind);
        else if (path !== "node_modules") prefixes.push(`${path}/`);
      }
    }
    return files;
  }

  async linkTarget(path: string): Promise<string | undefined> {
    const status = await coded(`read ${path}`, () => this.#root.storage.stat?.(path));
    return status?.target?.replaceAll("\\", "/");
  }

  /** Where a path leads, from the project. Outside it, no further link is followed. */
  async realPath(path: string, links = 0): Promise<string> {
    const names = path.split("/");
    let real = "";
    for (const [index, name] of names.entries()) {
      // A `..` counts from where the links before it have led.
      real = joinPaths([real, name]);
      const target = real && !isOutside(real) ? await this.linkTarget(real) : undefined;
      if (target === undefined || links === MAX_LINKS) continue;
      const next = this.fromProject(parentOf(real), target);
      return this.realPath([next, ...names.slice(index + 1)].join("/"), links + 1);
    }
    return path.startsWith("/") ? path : real;
  }

  /** A path that is absolute, or starts at one of the project's folders, from the project. */
  fromProject(folder: string, path: string): string {
    const absolute = path.replace(/^\/\/\?\//, "");
    if (!/^(?:\/|[a-z]:)/i.test(absolute)) return below(folder, path);
    const { where } = this.#root;
    return where ? relativePath(where.replaceAll("\\", "/"), absolute) : absolute;
  }
}

/** Windows holds a forbidden character at U+F000 plus its code. */
function fromWindowsName(name: string): string {
  if (!isWindows()) return name;
  return name.replace(
    /[\uf000-\uf07f]/g,
    (char) => String.fromCharCode(char.charCodeAt(0) - 0xf000),
  );
}
