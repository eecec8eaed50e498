// The commands of packages: their links in `.bin`, and what makes their files run.
import { concat, fromUtf8 } from "../../base/bytes.ts";
import { below } from "../../project/paths.ts";
import { assemble } from "../../storage/assemble.ts";
import type { FilePiece } from "../../storage/backend.ts";
import type { Node } from "../resolve/graph.ts";
import { binFolderOf, type Placement } from "./layout.ts";

export interface Command {
  /** The link's path. */
  path: string;
  /** Where the link points, from its own folder. */
  target: string;
  /** The file that it runs, from the project. */
  file: string;
  /** The placement that the file arrives with. */
  placement: Placement;
}

/** Every command that the packages declare. Where two share a name, the earlier one counts. */
export function commandsOf(placements: Iterable<Placement>): Command[] {
  const commands: Command[] = [];
  function add(placement: Placement, { entry, name, target, children }: Node, path: string): void {
    for (const [command, file] of Object.entries(entry.bin ?? {})) {
      commands.push({
        path: `${binFolderOf(path)}/${command}`,
        target: `../${name}/${file}`,
        file: below(placement.link === undefined ? path : target!.path, file),
        placement,
      });
    }
    for (const child of children.values()) {
      if (child.isBundled) add(placement, child, `${path}/node_modules/${child.name}`);
    }
  }
  for (const placement of placements) add(placement, placement.node, placement.path);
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
