import type { Bytes } from "../base/bytes.ts";
import { LadingError, messageOf } from "../base/errors.ts";
import { limitError } from "../base/limits.ts";
import { environment, hasTerminal, run } from "./run.ts";

export interface GitOptions {
  git?: string;
  signal?: AbortSignal;
  timeout?: number;
  /** The most that git may print. */
  tarballBytes: number;
  /** ssh may have to ask for a passphrase. */
  mayPrompt?: boolean;
}

/** Inside a hook, these would turn git to the user's own repository. */
const REPOSITORY_VARIABLE =
  /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|NAMESPACE|\w*OBJECT_DIRECTOR\w+|(?:SHALLOW|GRAFT)_FILE|QUARANTINE_PATH)$/;

const SETTINGS = ["protocol.ext.allow=never", "gc.auto=0", "maintenance.auto=false"];

/** Runs git on the bare repository at `folder`, with no shell, and gives what it prints. */
export async function runGit(
  folder: string,
  args: string[],
  { git = "git", signal, timeout = 300_000, tarballBytes, mayPrompt }: GitOptions,
  input?: Uint8Array | string,
): Promise<Bytes> {
  const inherited = Object.entries(environment())
    .filter(([name]) => !REPOSITORY_VARIABLE.test(name));
  const tooSlow = (): Error =>
    new LadingError("ETIMEDOUT", `git was silent for ${timeout} ms; raise timeout`, {
      retriable: true,
    });
  const settings = SETTINGS.flatMap((setting) => ["-c", setting]);
  const { status, captured, output } = await run(git, [...settings, ...args], {
    cwd: folder,
    env: { GIT_TERMINAL_PROMPT: "0", ...Object.fromEntries(inherited), GIT_DIR: folder },
    signal,
    input,
    // Stopped alone, git leaves behind the helper that holds its connection.
    grouped: !(mayPrompt && hasTerminal()),
    patience: { milliseconds: timeout, tooSlow },
    capture: {
      limit: tarballBytes,
      tooLarge: () => limitError("The repository", "tarballBytes", tarballBytes),
    },
  }).catch((error: unknown) => {
    if (signal?.aborted || error instanceof LadingError) throw error;
    // Without a `cause`: the system's error lists the arguments, and a URL may hold a password.
    const way = "Install git, set the option git, or use an https URL";
    throw new LadingError("ENOGIT", `git could not be started (${messageOf(error)}). ${way}`);
  });
  if (status === 0) return captured;
  const lines = output.split("\n").filter((line) => line && !/: +\d+(?:%|,|$)/.test(line));
  const message = `git ${args[0]} failed: ${lines.slice(0, 3).join(" ").slice(0, 400)}`;
  throw new LadingError("EGIT", message, { status, output: lines.join("\n") });
}
