import { type Flag, type FlagValue, UsageError } from "./command.ts";
import { NPM_FLAGS } from "./npm-flags.ts";
import { isOption, needsNoValue, setOption, suggestFlag, toCamelCase } from "./option-flags.ts";

/** A command line, sorted. */
export interface Arguments {
  args: string[];
  flags: Record<string, FlagValue | undefined>;
  options: Record<string, unknown>;
}

/** The flags that every command has. */
export const COMMON_FLAGS: Record<string, Flag> = {
  json: { kind: "switch", help: "Print JSON. The default when the output is not a terminal" },
  progress: { kind: "switch", help: "--no-progress hides the progress bar" },
  color: { kind: "switch", help: "--no-color, like NO_COLOR, switches colours off" },
  ...NPM_FLAGS,
  help: { kind: "switch", short: "h", help: "Print this help" },
  version: { kind: "switch", short: "v", help: "Print lading's version" },
};

/** Pasted inside quotes, `--name value` and `--name = value` arrive as one word. */
const LONG_FLAG = /^--(no-(?!proxy[=\s]))?([^=\s]*)(?:(?:\s*=|\s)(.*))?$/s;

/**
 * Reads `--name=value`, `--name value`, `--name`, `--no-name` and `-x`. After `--`, all is an
 * argument. A flag that is not among `own` becomes an option, which the library then judges.
 */
export function parseArguments(argv: string[], own: Record<string, Flag> = {}): Arguments {
  const known = new Map(
    Object.entries({ ...COMMON_FLAGS, ...own }).map(([name, flag]) => [toCamelCase(name), flag]),
  );
  const parsed: Arguments = { args: [], flags: {}, options: {} };
  const rest = [...argv];
  while (rest.length > 0) {
    const word = rest.shift()!;
    const typed = word.trim();
    if (typed === "--") parsed.args.push(...rest.splice(0));
    else if (!/^-./.test(typed)) parsed.args.push(word);
    else if (typed[1] !== "-") rest.unshift(...expandShort(typed, known));
    else {
      const [, negation, name, given] = LONG_FLAG.exec(typed)!;
      const key = toCamelCase(name);
      const flag = known.get(key);
      const standsAlone = flag ? flag.kind === "switch" : needsNoValue(key, rest[0]);
      if (negation && given !== undefined) throw new UsageError(`--no-${name} takes no value`);
      let value: string | false | undefined = negation ? false : given?.trim();
      if (value === undefined && !standsAlone && /^(?!--)/.test(rest[0] ?? "--")) {
        value = rest.shift()?.trim();
      }
      if (flag) parsed.flags[key] = flagValue(name, flag, value, parsed.flags[key]);
      else setOption(parsed.options, key, value ?? true, `--${name}`);
    }
  }
  // As in npm, a date overrules an age in the same place.
  if (parsed.options.before) delete parsed.options.minimumReleaseAge;
  return parsed;
}

/** `-DE` is two flags, and the last may have a value, as in `-w=app`. */
function expandShort(word: string, known: Map<string, Flag>): string[] {
  if (word === "-ws") return ["--workspaces"];
  const [, letters, value] = /^-(.[^=]*)(.*)$/s.exec(word)!;
  return [...letters].map((letter, index) => {
    const [name] = [...known].find(([, flag]) => flag.short === letter) ?? [];
    if (name) return `--${name}${index === letters.length - 1 ? value : ""}`;
    // It may be a long flag that lacks a dash, or a letter in the wrong case.
    const shorts = [...known.values()].flatMap(({ short }) => short ?? []);
    const other = shorts.find((short) => short.toLowerCase() === letter.toLowerCase());
    const hint = letters.length > 2 && suggestFlag(letters, [...known.keys()]) ||
      (other ? `. Did you mean "-${other}"?` : "");
    throw new UsageError(`There is no flag -${letters.length > 2 ? letters : letter}${hint}`);
  });
}

/**
 * The word that stands where the command should. It has to be found before the flags are known,
 * so a flag is taken to have a value only where it has one in some command, or as an option.
 */
export function findCommandWord(
  argv: string[],
  flagsOfCommands: Record<string, Flag>[],
): string | undefined {
  const flags = [COMMON_FLAGS, ...flagsOfCommands].flatMap((own) => Object.entries(own));
  const words = argv.map((word) => word.trim());
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    if (word === "--") return words[at + 1];
    if (word === "help") continue;
    if (!/^-./.test(word)) return word;
    const [, negation, name = "", given] = LONG_FLAG.exec(word) ?? [];
    const key = toCamelCase(name);
    const [, flag] = flags.find(([long, { short }]) =>
      toCamelCase(long) === key || word === `-${short}`
    ) ?? [];
    const hasValue = flag
      ? flag.kind !== "switch"
      : isOption(key) && !needsNoValue(key, words[at + 1]);
    if (hasValue && !negation && given === undefined) at++;
  }
}

function flagValue(
  name: string,
  { kind }: Flag,
  value: string | false | undefined,
  earlier: FlagValue | undefined,
): FlagValue {
  if (kind === "switch") {
    if (value === undefined || value === "true") return true;
    if (value === false || value === "false") return false;
    throw new UsageError(`--${name} is true or false`);
  }
  if (!value) throw new UsageError(`--${name} needs a value`);
  if (kind === "text") return value;
  return [...Array.isArray(earlier) ? earlier : [], ...value.split(",").map((item) => item.trim())];
}
