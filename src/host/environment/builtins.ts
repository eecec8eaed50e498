import { isWorkerd } from "../../base/runtime.ts";
import { unavailable } from "../unavailable.ts";

/** What Deno asks leave for. The other runtimes allow everything. */
type Permission =
  | { name: "env"; variable?: string }
  | { name: "read" | "write"; path?: string }
  | { name: "run"; command?: string }
  | { name: "sys"; kind?: string };

interface DenoGlobal {
  permissions: { querySync(permission: Permission): { state: string } };
}

/** Whether this runtime has a disk, an environment and processes. */
export function hasHost(): boolean {
  // workerd can imitate `process`, but has nothing behind it.
  return typeof globalThis.process?.getBuiltinModule === "function" && !isWorkerd();
}

/**
 * The process, whose `getBuiltinModule` is the only way to a `node:` module.
 * @param need what the caller wanted, and what to do instead: "A path needs a disk; pass a ...".
 * @throws {LadingError} `EUNSUPPORTED` in a browser or an edge worker.
 */
export function host(need: string): NodeJS.Process {
  if (hasHost()) return globalThis.process;
  throw unavailable(need);
}

let cryptoModule: typeof import("node:crypto") | undefined;

export function nodeCrypto(): typeof import("node:crypto") {
  cryptoModule ??= globalThis.process.getBuiltinModule("node:crypto");
  return cryptoModule;
}

/** Whether something can be done without an error or a prompt from Deno. */
export function isPermitted(permission: Permission): boolean {
  const { Deno } = globalThis as { Deno?: DenoGlobal };
  return hasHost() && (!Deno || Deno.permissions.querySync(permission).state === "granted");
}

/** An environment variable, or `undefined` where there is none or reading it would prompt. */
export function readEnv(variable: string): string | undefined {
  return isPermitted({ name: "env", variable }) ? globalThis.process.env[variable] : undefined;
}
