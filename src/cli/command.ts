import type { Client, Options } from "../../mod.ts";
import type { Terminal } from "./output/terminal.ts";
import { suggestion } from "./suggest.ts";

/** A flag that one command has for itself. */
export interface Flag {
  /** `"list"` may be repeated, and is split at commas. */
  kind: "switch" | "text" | "list";
  /** Without one, the flag is taken for the sake of npm's users, and not listed. */
  help?: string;
  /** A letter that stands for it, as in `-D`. */
  short?: string;
}

/** The `json` flag of a command whose text is made for pipes too. */
export const JSON_ON_REQUEST: Flag = {
  kind: "switch",
  help: "Print JSON. A pipe gets text otherwise",
};

/** The `json` flag of a command that has no other output. */
export const ALWAYS_JSON: Flag = { kind: "switch", help: "Changes nothing: the output is JSON" };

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
  /** Other names for it, which are npm's. */
  aliases?: string[];
  /** What follows the command's name: `<spec> [file]`. */
  usage: string;
  /** What it does, in a few lines. */
  help: string;
  /** The fewest and the most arguments. */
  arity: [number, number];
  /** By their names as typed: `dry-run`. */
  flags?: Record<string, Flag>;
  /** The options that its help lists, where the usual ones would change nothing. */
  options?: string[];
  /** It works on many packages at once, so its progress bar shows the whole job alone. */
  isForTree?: boolean;
  /** It unpacks packages onto the disk, so its help lists `--import-method`. */
  unpacks?: boolean;
  /** May give an exit code. */
  run(call: Call): Promise<number | void>;
}

/** A wrong call, which ends with exit code 2. */
export class UsageError extends Error {}

/** For a command whose usage begins with a choice of words, such as `ls [text] | verify`. */
export function wrongAction(name: string, { usage }: Command, action: string): UsageError {
  const actions: string[] = usage.match(/(?<=^|\| )[a-z]+/g) ?? [];
  const hint = actions.includes(action) ? "" : suggestion(action, actions);
  return new UsageError(`Usage: lading ${name} ${usage}${hint}`);
}
