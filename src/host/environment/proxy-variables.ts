import { readEnv } from "./builtins.ts";

/** A variable that may be spelt in either case. As in curl, lower case wins. */
export function proxyVariable(name: string): string | undefined {
  return readEnv(name) || readEnv(name.toUpperCase()) || undefined;
}

/** Whether the environment names a proxy, which Deno and Bun may then use unasked. */
export function hasProxyVariable(): boolean {
  return ["https_proxy", "http_proxy", "all_proxy", "proxy"].some(proxyVariable);
}
