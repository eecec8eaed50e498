// Windows runs no `#!` line, and a link to a file needs a privilege there. So a command is three
// small scripts: for cmd.exe, for PowerShell and for Git Bash.
import { fromUtf8 } from "../../base/bytes.ts";
import { isWindows } from "../../host/mod.ts";
import type { StorageBackend } from "../../storage/backend.ts";
import { windowsNames } from "../../storage/windows-names.ts";

/** Linux reads no more of a `#!` line. */
const LONGEST_LINE = 256;

/** How a command is started. Every text in here comes from a package, and has to be quoted. */
interface Launch {
  variables: [name: string, value: string][];
  /** The interpreter and its arguments. A file that runs by itself has none. */
  words: string[];
  /** The file, from the `.bin` folder, with `/`. */
  target: string;
}

/** Whether commands are shims in this back end: on a disk of Windows. */
export function usesShims(storage: StorageBackend): boolean {
  return isWindows() && !!storage.update;
}

/** The first line of a command's file, which is all that its shims depend on. */
export function firstLineOf(file: Uint8Array): string {
  return fromUtf8(file.subarray(0, LONGEST_LINE)).split(/[\r\n]/)[0];
}

/**
 * The text of each of a command's shims, by its path.
 * @param path where a link would be, such as `node_modules/.bin/tsc`.
 * @param target where it would point, such as `../typescript/bin/tsc`.
 * @param firstLine what `firstLineOf` gives for that file.
 */
export function shimsOf(path: string, target: string, firstLine: string): Map<string, string> {
  const launch = launchOf(target, firstLine);
  return new Map([
    [path, shellShim(launch)],
    [`${path}.cmd`, cmdShim(launch)],
    [`${path}.ps1`, powerShellShim(launch)],
  ]);
}

/** Where a shim of ours, npm's or pnpm's says that it leads. This is no proof of what it runs. */
export function targetOfShim(text: string): string | undefined {
  return /(?:%~?dp0%?|\$basedir)[\\/](\.\.[\\/][^"]+)"/.exec(text)?.[1].replaceAll("\\", "/");
}

function launchOf(path: string, firstLine: string): Launch {
  const target = ["..", ...windowsNames(path.slice("../".length))].join("/");
  const line = firstLine.startsWith("#!") ? firstLine.slice(2).replace(/\p{Cc}/gu, " ") : "";
  const words = (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [])
    .map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  if (/(?:^|\/)env$/.test(words[0] ?? "")) words.splice(0, words[1] === "-S" ? 2 : 1);
  const variables: Launch["variables"] = [];
  while (/^\w+=/.test(words[0] ?? "")) {
    const [name, ...value] = words.shift()!.split("=");
    variables.push([name, value.join("=")]);
  }
  // Windows has no /usr/bin, so the program is looked for on the PATH.
  if (words.length > 0) words[0] = words[0].replace(/^\/.*\//, "");
  // Left to itself, Windows would hand the file to its own script host.
  else if (/\.[cm]?js$/i.test(target)) words.push("node");
  return { variables, words, target };
}

function isPlain(word: string): boolean {
  return /^[\w.-]+$/.test(word);
}

function shellShim({ variables, words, target }: Launch): string {
  const escape = (text: string): string => text.replace(/[\\"$`]/g, "\\$&");
  const command = words.map((word) => isPlain(word) ? word : `"${escape(word)}"`);
  return [
    "#!/bin/sh",
    String.raw`basedir=$(dirname "$(printf %s "$0" | tr '\\' /)")`,
    'if command -v cygpath >/dev/null 2>&1; then basedir=$(cygpath -m "$basedir"); fi',
    ...variables.map(([name, value]) => `export ${name}="${escape(value)}"`),
    ["exec", ...command, `"$basedir/${escape(target)}"`, '"$@"'].join(" "),
    "",
  ].join("\n");
}

function cmdShim({ variables, words, target }: Launch): string {
  // Between quotes only `%` is special. A doubled quote keeps what follows between quotes.
  const escape = (text: string): string => text.replace(/[%"]/g, "$&$&");
  const quoted = (word: string): string => `"${escape(word).replace(/\\+(?="|$)/g, "$&$&")}"`;
  const command = words.map((word) => isPlain(word) ? word : quoted(word));
  return [
    "@echo off",
    "setlocal DisableDelayedExpansion",
    "call :locate",
    // Or a file called node.js in the working folder would be taken for node.
    'if defined PATHEXT set "PATHEXT=%PATHEXT:;.JS;=;%"',
    ...variables.map(([name, value]) => `set "${name}=${escape(value)}"`),
    [...command, `"%dp0%\\${escape(target).replaceAll("/", "\\")}"`, "%*"].join(" "),
    "exit /b %errorlevel%",
    // Outside a subroutine, %~dp0 is wrong for a script that was called by a quoted name.
    ":locate",
    'set "dp0=%~dp0"',
    "exit /b 0",
    "",
  ].join("\r\n");
}

function powerShellShim({ variables, words, target }: Launch): string {
  // PowerShell takes typographic quotes for plain ones.
  const escape = (text: string): string => text.replace(/[`$"\u201c-\u201e]/g, "`$&");
  const command = [...words.map((word) => `"${escape(word)}"`), `"$basedir/${escape(target)}"`];
  const call = `& ${command.join(" ")} $args`;
  const run = `if ($MyInvocation.ExpectingInput) { $input | ${call} } else { ${call} }`;
  // A script shares its variables with the session that called it.
  const withVariables = [
    ...variables.map(([name], index) => `$old${index} = $env:${name}`),
    ...variables.map(([name, value]) => `$env:${name} = "${escape(value)}"`),
    `try { ${run} } finally {`,
    ...variables.map(([name], index) => `  $env:${name} = $old${index}`),
    "}",
  ];
  return [
    // Without the mark, PowerShell 5 reads the file in a legacy encoding.
    "\ufeff$basedir = $PSScriptRoot",
    // A program that is not found sets no exit code.
    "$global:LASTEXITCODE = 1",
    ...(variables.length > 0 ? withVariables : [run]),
    "exit $LASTEXITCODE",
    "",
  ].join("\n");
}
