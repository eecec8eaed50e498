import process from "node:process";
import { createClient, LadingError, type Options, s3Storage } from "../../mod.ts";
import { codeOf, messageOf } from "../base/errors.ts";
import { redactUrls } from "../base/printable.ts";
import { verbsTaking } from "../config/verb-options.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { type Command, UsageError } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { helpFor, overview } from "./output/help.ts";
import { createTerminal, type Terminal } from "./output/terminal.ts";
import { version } from "./version.ts";
import { s3OptionsFor } from "./s3-cache.ts";

const FAILURE = 1;
const WRONG_CALL = 2;

/** Runs a command line, and gives its exit code. */
export async function main(argv: string[], signal: AbortSignal): Promise<number> {
  let terminal = createTerminal();
  let name: string | undefined;
  try {
    name = findName(argv);
    const command = name ? COMMANDS.get(name) : undefined;
    const parsed = parseArguments(argv, command?.flags);
    terminal = createTerminal(parsed.flags);
    if (parsed.flags.version || parsed.flags.help || parsed.args[0] === "help" || !argv.length) {
      const help = name && command ? helpFor(name, command) : overview();
      terminal.print(...parsed.flags.version ? [version()] : help);
      return argv.length > 0 ? 0 : WRONG_CALL;
    }
    if (!command || parsed.args[0]?.trim() !== name) {
      name = undefined;
      throw new UsageError(
        parsed.args[0] ? `There is no command ${parsed.args[0]}` : "Name a command",
      );
    }
    return await run(command, parsed, terminal, signal) ?? 0;
  } catch (error) {
    return signal.aborted ? FAILURE : report(error, terminal, name);
  } finally {
    terminal.clearProgress();
  }
}

/** The command's flags are not known yet, so any word might be the value of one. */
function findName(argv: string[]): string | undefined {
  return argv.map((word) => word.trim()).find((word) => COMMANDS.has(word));
}

function run(
  command: Command,
  { args: [name, ...args], flags, options: given }: Arguments,
  terminal: Terminal,
  signal: AbortSignal,
): Promise<number | void> {
  const [least, most] = command.arity;
  if (args.length < least || args.length > most) {
    throw new UsageError(`Usage: lading ${name} ${command.usage}`.trimEnd());
  }
  const options = { ...given, signal, onProgress: terminal.onProgress } as Options;
  const s3 = s3OptionsFor(options.cache, process.env);
  if (s3) options.cache = s3Storage(s3);
  // As a client's defaults, the options of another verb would pass unheeded.
  const stray = Object.keys(given).find((option) => verbsTaking(option).length > 0);
  const flag = stray?.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (flag) throw new UsageError(`The command ${name} does not take --${flag}`);
  return command.run({ args, flags, options, client: createClient(options), terminal });
}

function report(error: unknown, terminal: Terminal, name: string | undefined): number {
  const isOurs = error instanceof LadingError;
  const isWrongCall = error instanceof UsageError || isOurs && error.code === "EINVALIDOPTION";
  const message = redactUrls(messageOf(error));
  const hint = isWrongCall ? `. See "lading ${name ? `${name} ` : ""}--help"` : "";
  if (isOurs && error.output) terminal.complain(...error.output.trimEnd().split(/\r?\n/));
  const code = codeOf(error);
  terminal.complain(
    `${terminal.paint("red", "lading:")} ${code ? `${code} ` : ""}${message}${hint}`,
  );
  return isWrongCall ? WRONG_CALL : FAILURE;
}
