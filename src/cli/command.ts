import type { Client, Options } from "../../mod.ts";
import type { Terminal } from "./output/terminal.ts";

/** A flag that one command has for itself. */
export interface Flag {
  /** `"list"` may be repeated, and is split at commas. */
  kind: "switch" | "text" | "list";
  help: string;
  /** A letter that stands for it, as in `-D`. */
  short?: string;
}

export type FlagValue = boolean | string | string[];

/** One run of a command. */
export interface Call {
  args: string[];
  /** The command's own flags, by their names in camel case. */
  flags: Record<string, FlagValue | undefined>;
  /** Every other flag as an option, with the signal of Ctrl-C and the progress bar. */
  options: Options;
  /** Has `options` as its defaults. */
  client: Client;
  terminal: Terminal;
}

/** What a file in commands/ exports as `command`. */
export interface Command {
  /** One line for the list of commands. */
  summary: string;
  /** What follows the command's name: `<spec> [file]`. */
  usage: string;
  /** What it does, in a few lines. */
  help: string;
  /** The fewest and the most arguments. */
  arity: [number, number];
  /** By their names as typed: `dry-run`. */
  flags?: Record<string, Flag>;
  /** May give an exit code. */
  run(call: Call): Promise<number | void>;
}

/** A wrong call, which ends with exit code 2. */
export class UsageError extends Error {}
