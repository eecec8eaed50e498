// Flags that scripts pass to every npm command, and that ask for nothing but less.
import { type Call, type Flag, UsageError } from "./command.ts";

const LOG_LEVELS = ["silent", "error", "warn", "notice", "http", "info", "verbose", "silly"];

/** What lading never does, so that only the `--no-` form can be honoured. */
const NEVER_DONE = {
  audit: "looks up no vulnerabilities",
  fund: "prints no funding notes",
  "update-notifier": "never looks for updates",
};

const UNLISTED: Flag = { kind: "switch" };

export const NPM_FLAGS: Record<string, Flag> = {
  silent: { kind: "switch", short: "s", help: "Print no warnings, progress or summary of changes" },
  loglevel: { kind: "text", help: "silent, or error for no warnings. npm's others change nothing" },
  quiet: { kind: "switch", short: "q" },
  verbose: UNLISTED,
  // It is about the user that install scripts run as, and none is run.
  "unsafe-perm": UNLISTED,
  ...Object.fromEntries(Object.keys(NEVER_DONE).map((name) => [name, UNLISTED])),
};

export function checkNpmFlags({ loglevel, audit, fund, updateNotifier }: Call["flags"]): void {
  const given = { audit, fund, "update-notifier": updateNotifier };
  for (const [name, reason] of Object.entries(NEVER_DONE)) {
    if (given[name as keyof typeof given]) {
      throw new UsageError(`Leave --${name} out: lading ${reason}`);
    }
  }
  if (loglevel !== undefined && ![...LOG_LEVELS, "timing"].includes(`${loglevel}`)) {
    throw new UsageError(`--loglevel is one of ${LOG_LEVELS.join(", ")}`);
  }
}
