// pnpm, and every package manager on Windows, puts a script in `.bin` where others put a link.
import { splitLines } from "../../base/text.ts";
import { hashText } from "../../storage/package-cache.ts";

/** `"$basedir/../a/cli.js" "$@"` in sh, and its like in cmd.exe and PowerShell. */
const TARGET =
  /"(?:\$basedir(?:_abs|_win)?|%~?dp0%?)(?:"\/'([^'\n]+)'|[/\\]([^"$`%\n]+)")(?= +(?:"\$@"|%\*|\$args))/g;
const MODULE_PATHS =
  /^export NODE_PATH=(?:"\$basedir_abs"\/'(?:[^']*node_modules|\.\.(?:\/\.\.)*)'|"[^"$`]*node_modules(?::\$NODE_PATH)?"|"\$NODE_PATH"|:)+$/;
const STRUCTURE = ['if [ -z "$NODE_PATH" ]; then', "else", "fi", "exit $?"];

/** The start of the SHA-256 of a script for sh, less its comments and its `isLaunching` lines. */
const KNOWN_PREAMBLES = [
  "ab252d4451e0dc21c922e0d115641a27", // pnpm 8
  "edad541a20cab0946a5036d423dff9c2", // pnpm 10, and npm on Windows
  "09468912f9a2e1a20b6725f3488c454b", // pnpm 12
];

/** Every word of those scripts, and of their likes for cmd.exe and PowerShell. */
const KNOWN_WORDS = `
  _prog _undefined_ args basedir basedir_abs basedir_win b bin call caller_path caller_path_set
  case cd cdpath command comspec converted cygpath cygwin defined definition dev dir dirname do
  done dp0 e echo elif else endlocal env env_node_path esac exe exist exit expectinginput fi
  find_dp0 g goto helper_path hops if in input isnullorempty iswindows js l lastexitcode link lt
  mingw msys mycommand myinvocation n ne new_node_path node node_modules node_path not nul null
  off or os p parent path pathext pathsep printf proc psversion psversiontable pwd pwsh r read
  readlink rest ret run_helper s sed set setlocal sh split start string target test then title
  true uname unset usr v version w while wsl2 wslpath x z`;

/** The files that a script runs, from its own folder. */
export function targetsOfShim(text: string): string[] {
  const targets = [...text.matchAll(TARGET)].map(([, quoted, plain]) => quoted ?? plain);
  return [...new Set(targets.map((target) => target.replaceAll("\\", "/")))];
}

/**
 * What else a script does. `"plain"`: nothing, since a package manager is known to write just this.
 * `"unknown"`: it is of another form, but of the same few words. `"foreign"`: it is not.
 * @param shebang the first line of the file that it runs, which names the interpreter.
 */
export async function judgeShim(
  text: string,
  shebang: string,
): Promise<"plain" | "unknown" | "foreign"> {
  const [, program = "node", flags = ""] =
    /^#!\s*(?:\/usr\/bin\/env\s+(?:-S\s+)?)?(\S+)(.*)/.exec(shebang) ?? [];
  const rest = splitLines(text.replace(TARGET, "TARGET"))
    .map((line) => line.trim().replace(/ +/g, " "))
    .filter((line, index) => line && (index === 0 || line[0] !== "#"))
    .filter((line) => !isLaunching(line, program, flags.trim().replace(/\s+/g, " ")));
  if (KNOWN_PREAMBLES.includes((await hashText(rest.join("\n"))).slice(0, 32))) return "plain";
  const known = new Set(wordsOf(`${KNOWN_WORDS} ${program} ${flags}`));
  const withoutPaths = rest.join("\n").replace(/(?<=NODE_PATH="?)[^"$`&|\n]*node_modules/gi, "");
  return wordsOf(withoutPaths).every((word) => known.has(word)) ? "unknown" : "foreign";
}

/** Whether a line of sh only looks for the interpreter, or starts the target with it. */
function isLaunching(line: string, program: string, flags: string): boolean {
  if (STRUCTURE.includes(line) || MODULE_PATHS.test(line)) return true;
  const tests = line.replace(/^(?:el)?if (?:\[ -n "\$(?:exe|msys)" \] && )?(.*); then$/, "test $1");
  const command = line.replace(/^exec /, "");
  return command === 'TARGET "$@"' || [program, `${program}.exe`].some((name) => {
    const launches = [name, `"$basedir/${name}"`]
      .map((start) => [start, flags, 'TARGET "$@"'].filter(Boolean).join(" "));
    const looks = [`test [ -x "$basedir/${name}" ]`, `test command -v ${name} >/dev/null 2>&1`];
    return launches.includes(command) || looks.includes(tests);
  });
}

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[a-z_]\w*/g) ?? [];
}
