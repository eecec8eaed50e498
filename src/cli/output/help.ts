import { COMMON_FLAGS } from "../arguments.ts";
import type { Command, Flag } from "../command.ts";
import { COMMANDS } from "../commands.ts";
import { columns } from "./format.ts";

const OPTIONS: [string, string][] = [
  ["--registry=<url>", "The registry. Default: the one that npm is set up with"],
  ["--verify-signatures=<mode>", "false, auto (default), true or require"],
  ["--provenance.repository=<url>", "Require proof that it was built from this repository"],
  ["--before=<date>", "Pass over versions published after this time"],
  ["--cache=<folder>", "Where the cache is, or s3://bucket/prefix. --no-cache uses none"],
  ["--offline", "Make no request"],
  ["--<name>=<value>", "Any other option of the library"],
];

const IMPORT_METHOD: [string, string] = [
  "--import-method=<method>",
  "copy (default), or hardlink to share files with the cache",
];

export function overview(): string[] {
  return [
    "lading fetches an npm package, proves that it is what was published, and unpacks it.",
    "",
    "Usage: lading <command> [arguments] [flags]",
    "",
    "Commands:",
    ...columns([...COMMANDS].map(([name, { summary, aliases }]) => [
      name,
      aliases ? `${summary} (${aliases.join(", ")})` : summary,
    ])),
    "",
    'Run "lading <command> --help" for its arguments and flags.',
  ];
}

export function helpFor(name: string, command: Command): string[] {
  const { usage, help, flags, aliases, options, unpacks } = command;
  const describe = ([name, { kind, short, help = "" }]: [string, Flag]): [string, string] => [
    `${short ? `-${short}, ` : ""}--${name}${kind === "switch" ? "" : `=<${kind}>`}`,
    help,
  ];
  const common = Object.entries(COMMON_FLAGS).filter(([name]) => !flags?.[name]);
  const listed = [...Object.entries(flags ?? {}), ...common].filter(([, { help }]) => help);
  const heeded = OPTIONS.filter(([form]) => options?.includes(form.split(/^--|=/)[1]) ?? true);
  if (unpacks) heeded.unshift(IMPORT_METHOD);
  return [
    `Usage: lading ${name} ${usage}`.trimEnd(),
    ...aliases ? [`Also: ${aliases.join(", ")}`] : [],
    "",
    ...help.split("\n"),
    "",
    "Flags:",
    ...columns([...listed.map(describe), ...heeded]),
  ];
}
