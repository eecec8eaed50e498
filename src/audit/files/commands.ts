// Each entry of a `.bin` must run the file that an installed package declares under that name.
import { fromUtf8 } from "../../base/bytes.ts";
import { asObject, type JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { quote } from "../../base/printable.ts";
import { splitLines } from "../../base/text.ts";
import { firstLineOf, shimsOf, targetOfShim } from "../../install/apply/shims.ts";
import { below, isOutside } from "../../project/paths.ts";
import { normalizeBin } from "../../registry/normalize.ts";
import { joinPaths } from "../../specifier/path.ts";
import { parentOf } from "../../storage/paths.ts";
import { type EntryKind, InstalledFiles } from "./installed-files.ts";
import { judgeShim, targetsOfShim } from "./shims.ts";

/** What Windows needs beside a command's own name. */
const SHIM_EXTENSION = /\.(?:cmd|ps1|exe|bunx)$/i;

/** The commands that packages declare. */
export class DeclaredCommands {
  /** For each command, the files that may answer to it. */
  readonly #files = new Map<string, string[]>();
  /** The folders of `directories.bin`, in which each file is a command. */
  readonly #folders: string[] = [];

  add(folder: string, manifest: JsonObject): void {
    const bin = normalizeBin(manifest.name, manifest.bin);
    for (const [name, file] of Object.entries(bin ?? {})) {
      addTo(this.#files, name, below(folder, file));
    }
    const { bin: directory } = asObject(manifest.directories);
    if (!bin && typeof directory === "string") {
      this.#folders.push(below(folder, joinPaths([`/${directory}`]).slice(1)));
    }
  }

  has(name: string): boolean {
    return this.#files.has(name);
  }

  filesOf(name: string): string[] {
    return this.#files.get(name) ?? [];
  }

  allows(name: string, file: string): boolean {
    if (this.#files.get(name)?.includes(file)) return true;
    return file.endsWith(`/${name}`) &&
      this.#folders.some((folder) => file.startsWith(`${folder}/`));
  }
}

export interface CommandFault {
  /** It runs the right file, by a script or a program that cannot be vouched for. */
  isOnlyUnknown?: boolean;
  /** Completes "node_modules/.bin/a ...". */
  reason: string;
}

export async function checkCommand(
  installed: InstalledFiles,
  declared: DeclaredCommands,
  path: string,
  kind: EntryKind,
): Promise<CommandFault | undefined> {
  const name = path.slice(parentOf(path).length + 1);
  if (kind === "link") {
    const file = await installed.realPath(path);
    // Removing a package may leave its link behind, which then runs nothing.
    if (declared.allows(name, file) || !isOutside(file) && !await installed.read(file)) return;
    return leadsElsewhere(file);
  }
  const command = declared.has(name) ? name : name.replace(SHIM_EXTENSION, "");
  const unknown = { isOnlyUnknown: true, reason: "is of a form that lading does not know" };
  if (/\.(?:exe|bunx)$/i.test(name) && declared.has(command)) return unknown;
  const text = fromUtf8(await installed.read(path) ?? new Uint8Array());
  if (await isOwnShim(installed, declared, path, command, text)) return;
  const targets = targetsOfShim(text).map((target) => `${parentOf(path)}/${target}`);
  if (targets.length === 0) return { reason: "runs no package's command" };
  for (const target of targets) {
    const file = await installed.realPath(target);
    if (!declared.allows(command, file)) return leadsElsewhere(file);
  }
  const start = (await installed.read(await installed.realPath(targets[0])))?.subarray(0, 512);
  const [shebang] = splitLines(fromUtf8(start ?? new Uint8Array()));
  const verdict = await judgeShim(text, shebang);
  if (verdict === "foreign") return { reason: "does more than run its package's command" };
  return verdict === "unknown" ? unknown : undefined;
}

/** Whether a script is, to the letter, what `install` writes on Windows for a declared command. */
async function isOwnShim(
  installed: InstalledFiles,
  declared: DeclaredCommands,
  path: string,
  command: string,
  text: string,
): Promise<boolean> {
  const folder = parentOf(path);
  // The path in a shim is escaped, so only the package's name is taken from there.
  const [home] = /^\.\.\/(?:@[^/]+\/)?[^/]+/.exec(targetOfShim(text) ?? "") ?? [];
  if (!home) return false;
  const real = await installed.realPath(`${folder}/${home}`);
  for (const file of declared.filesOf(command).filter((file) => file.startsWith(below(real, "")))) {
    const target = `${home}/${file.slice(below(real, "").length)}`;
    const firstLine = firstLineOf(await installed.read(file) ?? new Uint8Array());
    if (shimsOf(`${folder}/${command}`, target, firstLine).get(path) === text) return true;
  }
  return false;
}

function leadsElsewhere(file: string): CommandFault {
  return { reason: `leads to ${quote(file)}, which no package declares under that name` };
}
