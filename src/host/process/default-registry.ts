import { host, isPermitted } from "../environment/builtins.ts";
import { isWindows } from "../environment/paths.ts";

/** What npm would use if nobody had set it up, or `undefined` where it cannot be asked. */
export function askNpmForRegistry(): Promise<string | undefined> {
  if (!isPermitted({ name: "run", command: "npm" }) || !isPermitted({ name: "env" })) {
    return Promise.resolve(undefined);
  }
  const process = host("Asking npm needs a process");
  const env = Object.entries(process.env).filter(([name]) => !/^npm_config_/i.test(name));
  // --global passes over the project's npmrc. The other two files do not exist.
  const absent = crypto.randomUUID();
  const off = ["--global", `--userconfig=${absent}-user`, `--globalconfig=${absent}-global`];
  const args = ["config", "get", "registry", "--no-update-notifier", "--logs-max=0", ...off];
  return new Promise((resolve) => {
    process.getBuiltinModule("node:child_process").execFile(
      "npm",
      args,
      // On Windows npm is a batch file. No argument comes from outside.
      { env: Object.fromEntries(env), shell: isWindows(), timeout: 60_000 },
      (error, output) =>
        resolve(!error && /^https?:\S+\s*$/.test(output) ? output.trim() : undefined),
    );
  });
}
