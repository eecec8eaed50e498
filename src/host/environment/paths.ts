import { hasHost, isPermitted, readEnv } from "./builtins.ts";

/** Whether paths have drives and backslashes. */
export function isWindows(): boolean {
  return hasHost() && globalThis.process.platform === "win32";
}

/** The working folder, where there is one and asking for it would not prompt. */
export function currentFolder(): string | undefined {
  try {
    return isPermitted({ name: "read", path: "." }) ? globalThis.process.cwd() : undefined;
  } catch {
    // It has been deleted. A relative path then fails where it is used, with its name.
    return undefined;
  }
}

/** The user's home folder, where there is one and asking for it would not prompt. */
export function homeFolder(): string | undefined {
  return readEnv(isWindows() ? "USERPROFILE" : "HOME") ||
    (isPermitted({ name: "sys", kind: "homedir" })
      ? globalThis.process.getBuiltinModule("node:os").homedir()
      : undefined);
}
