// The commands of packages: their links in `.bin`, and what makes their files run.
import { concat, fromUtf8 } from "../base/bytes.ts";
import { assemble } from "../storage/assemble.ts";
import type { FilePiece } from "../storage/backend.ts";
import { below } from "./entry.ts";
import type { Node } from "./graph.ts";
import { binFolderOf, type Slot } from "./layout.ts";

export interface Command {
  /** The link's path. */
  path: string;
  /** Where the link points, from its own folder. */
  target: string;
  /** The file that it runs, from the project. */
  file: string;
  /** The slot that the file arrives with. */
  slot: Slot;
}

/** Every command that the packages declare. Where two share a name, the earlier one counts. */
export function commandsOf(slots: Iterable<Slot>): Command[] {
  const commands: Command[] = [];
  function add(slot: Slot, { entry, name, target, children }: Node, path: string): void {
    for (const [command, file] of Object.entries(entry.bin ?? {})) {
      commands.push({
        path: `${binFolderOf(path)}/${command}`,
        target: `../${name}/${file}`,
        file: below(slot.link === undefined ? path : target!.path, file),
        slot,
      });
    }
    for (const child of children.values()) {
      if (child.isBundled) add(slot, child, `${path}/node_modules/${child.name}`);
    }
  }
  for (const slot of slots) add(slot, slot.node, slot.path);
  return commands;
}

export function runnable(mode: number): number {
  return mode | (mode & 0o444) >> 2;
}

/** Follows the files of one package, and mends those that are commands. */
export class CommandFiles {
  /** The bytes that were dropped. */
  saved = 0;
  #script: Uint8Array | undefined;

  /** Makes a piece executable. A `#!` line that ends in CRLF would name no program. */
  mend(piece: FilePiece): FilePiece[] {
    const { data, offset, size } = piece;
    const mode = runnable(piece.mode);
    if (offset === 0 ? data[0] !== 0x23 : !this.#script) return [{ ...piece, mode }];
    let whole = assemble(this.#script, data, offset, size);
    this.#script = whole;
    if (offset + data.length < size) return [];
    this.#script = undefined;
    const end = whole.indexOf(0x0a);
    if (/^#!.+\r$/.test(fromUtf8(whole.subarray(0, Math.max(end, 0))))) {
      whole = concat([whole.subarray(0, end - 1), whole.subarray(end)]);
      this.saved++;
    }
    return [{ ...piece, mode, offset: 0, size: whole.length, data: whole }];
  }
}
