import { type Client, createClient, LadingError, type Options, s3Storage } from "../../mod.ts";
import { codeOf, messageOf } from "../base/errors.ts";
import { redactUrls } from "../base/printable.ts";
import { verbsTaking } from "../config/verb-options.ts";
import { type Arguments, COMMON_FLAGS, findCommandWord, parseArguments } from "./arguments.ts";
import { type Command, UsageError } from "./command.ts";
import { COMMANDS } from "./commands.ts";
import { checkNpmFlags } from "./npm-flags.ts";
import { isOption, suggestFlag, toKebabCase } from "./option-flags.ts";
import { helpFor, overview } from "./output/help.ts";
import { createTerminal, type Terminal } from "./output/terminal.ts";
import { suggestion } from "./suggest.ts";
import { version } from "./version.ts";
import { s3OptionsFor } from "./s3-cache.ts";
import { process } from "./process.ts";

const FAILURE = 1;
const WRONG_CALL = 2;

/** Runs a command line, and gives its exit code. */
export async function main(argv: string[], signal: AbortSignal): Promise<number> {
  let terminal = createTerminal();
  let name: string | undefined;
  try {
    const word = findCommandWord(argv, [...COMMANDS.values()].map(({ flags = {} }) => flags));
    name = word === undefined ? undefined : nameOfCommand(word);
    const command = name ? COMMANDS.get(name) : undefined;
    const parsed = parseArguments(argv, command?.flags);
    terminal = createTerminal(parsed.flags, command?.isForTree);
    if (parsed.flags.version || parsed.flags.help || parsed.args[0] === "help" || !argv.length) {
      const help = name && command ? helpFor(name, command) : overview();
      terminal.print(...parsed.flags.version ? [version()] : help);
      return argv.length > 0 ? 0 : WRONG_CALL;
    }
    if (!name || !command) throw new UsageError("Name a command");
    return await run(name, command, parsed, terminal, signal) ?? 0;
  } catch (error) {
    return signal.aborted ? FAILURE : report(error, terminal, name);
  } finally {
    terminal.clearProgress();
  }
}

function nameOfCommand(word: string): string {
  const names = new Map<string, string>();
  for (const [name, { aliases = [] }] of COMMANDS) {
    for (const spelling of [name, ...aliases]) names.set(spelling, name);
  }
  if (names.has(word)) return names.get(word)!;
  throw new UsageError(`There is no command ${word}${suggestion(word, [...names.keys(), "help"])}`);
}

function run(
  name: string,
  command: Command,
  { args: [, ...args], flags, options: given }: Arguments,
  terminal: Terminal,
  signal: AbortSignal,
): Promise<number | void> {
  checkNpmFlags(flags);
  const own = Object.keys({ ...command.flags, ...COMMON_FLAGS });
  // As a client's defaults, the options of another verb would pass unheeded.
  const stray = Object.keys(given).find((option) => verbsTaking(option).length > 0);
  if (stray) throw new UsageError(`The command ${name} does not take --${toKebabCase(stray)}`);
  const { onProgress, isSilent } = terminal;
  const options = { ...given, silent: isSilent || undefined, signal, onProgress } as Options;
  const s3 = s3OptionsFor(options.cache, process.env);
  if (s3) options.cache = s3Storage(s3);
  // A mistyped flag may have taken an argument for its value, so the flags are judged first.
  const client = createClientFor(options, own);
  const [least, most] = command.arity;
  if (args.length < least || args.length > most) {
    throw new UsageError(`Usage: lading ${name} ${command.usage}`.trimEnd());
  }
  return command.run({ args, flags, options, client, terminal });
}

function createClientFor(options: Options, flags: string[]): Client {
  try {
    return createClient(options);
  } catch (error) {
    if (error instanceof LadingError && error.option && !isOption(error.option)) {
      const hint = suggestFlag(error.option, flags);
      if (hint) error.message = error.message.replace(/; check its spelling$/, hint);
    }
    throw error;
  }
}

function report(error: unknown, terminal: Terminal, name: string | undefined): number {
  const isOurs = error instanceof LadingError;
  const isWrongCall = error instanceof UsageError || isOurs && error.code === "EINVALIDOPTION";
  const message = redactUrls(messageOf(error));
  const stop = message.endsWith("?") ? "" : ".";
  const hint = isWrongCall ? `${stop} See "lading ${name ? `${name} ` : ""}--help"` : "";
  if (isOurs && error.output) terminal.complain(...error.output.trimEnd().split(/\r?\n/));
  const code = codeOf(error);
  terminal.complain(
    `${terminal.paint("red", "lading:")} ${code ? `${code} ` : ""}${message}${hint}`,
  );
  return isWrongCall ? WRONG_CALL : FAILURE;
}
