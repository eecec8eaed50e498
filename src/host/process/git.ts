import type { Bytes } from "../../base/bytes.ts";
import { LadingError, messageOf } from "../../base/errors.ts";
import { limitError } from "../../base/limits.ts";
import { hideSecrets } from "../../base/secrets.ts";
import {
  checkAllocation,
  checkDownload,
  type GitLimits,
  LIMIT_SETTINGS,
  limitVariables,
} from "./git-limits.ts";
import type { Login } from "./git-login.ts";
import { type Environment, environment, hasTerminal, run } from "./run.ts";

export interface GitOptions {
  git?: string;
  signal?: AbortSignal;
  timeout?: number;
  limits: GitLimits;
  login?: Login;
  /** ssh may have to ask for a passphrase. */
  mayPrompt?: boolean;
}

/** Inside a hook, these would turn git to the user's own repository. */
const REPOSITORY_VARIABLE =
  /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|NAMESPACE|\w*OBJECT_DIRECTOR\w+|(?:SHALLOW|GRAFT)_FILE|QUARANTINE_PATH)$/;

const SETTINGS = ["protocol.ext.allow=never", "gc.auto=0", "maintenance.auto=false"];

function gitEnvironment(folder: string, login?: Login): Environment {
  const inherited = Object.entries(environment())
    .filter(([name]) => !REPOSITORY_VARIABLE.test(name));
  const env: Environment = {
    GIT_TERMINAL_PROMPT: "0",
    ...Object.fromEntries(inherited),
    ...login?.variables,
    GIT_DIR: folder,
  };
  if (login?.settings.length) {
    // This is how git hands `-c` on to its own children: each setting is quoted as for a shell.
    const quoted = login.settings.map((setting) => `'${setting.replaceAll("'", "'\\''")}'`);
    env.GIT_CONFIG_PARAMETERS = [env.GIT_CONFIG_PARAMETERS, ...quoted].filter(Boolean).join(" ");
  }
  return env;
}

/** Runs git on the bare repository at `folder`, with no shell, and gives what it prints. */
export async function runGit(
  folder: string,
  args: string[],
  { git = "git", signal, timeout = 300_000, limits, login, mayPrompt }: GitOptions,
  input?: Uint8Array | string,
): Promise<Bytes> {
  const [command] = args;
  const { tarballBytes } = limits;
  const tooSlow = (): Error =>
    new LadingError("ETIMEDOUT", `git was silent for ${timeout} ms; raise timeout`, {
      retriable: true,
    });
  const settings = [...SETTINGS, ...LIMIT_SETTINGS].flatMap((setting) => ["-c", setting]);
  const { status, captured, output } = await run(git, [...settings, ...args], {
    cwd: folder,
    env: { ...gitEnvironment(folder, login), ...limitVariables(folder, command, limits) },
    signal,
    input,
    // Stopped alone, git leaves behind the helper that holds its connection.
    grouped: !(mayPrompt && hasTerminal()),
    patience: { milliseconds: timeout, tooSlow },
    watch: (printed) => checkDownload(folder, printed, limits),
    capture: {
      limit: tarballBytes,
      tooLarge: () => limitError("The repository", "tarballBytes", tarballBytes),
    },
  }).catch((error: unknown) => {
    if (signal?.aborted || error instanceof LadingError) throw error;
    const way = "Install git, set the option git, or use an https URL";
    throw new LadingError("ENOGIT", `git could not be started (${messageOf(error)}). ${way}`);
  });
  if (status === 0) return captured;
  checkAllocation(command, output, limits);
  const lines = hideSecrets(output, login?.secrets ?? []).split("\n").filter((line) =>
    line && !/: +\d+(?:%|,|$)/.test(line)
  );
  const message = `git ${command} failed: ${lines.slice(0, 3).join(" ").slice(0, 400)}`;
  throw new LadingError("EGIT", message, { status, output: lines.join("\n") });
}
