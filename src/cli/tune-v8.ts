import { process } from "./process.ts";

/**
 * For a command that works through a whole project. Node 20 optimises hundreds of functions that
 * are about to be used for the last time, which takes a quarter of the run's processor time.
 */
export function optimiseOnlyHotCode(): void {
  const isNode20 = !("Deno" in globalThis || "Bun" in globalThis) &&
    process.versions.v8.startsWith("11.");
  if (isNode20) process.getBuiltinModule("node:v8").setFlagsFromString("--interrupt-budget=600000");
}
