export type PackageManager = "npm" | "pnpm" | "yarn" | "bun" | "deno";

/** Who writes each lockfile, in the order in which they are preferred. */
export const LOCKFILE_NAMES: Readonly<Record<string, PackageManager>> = {
  "npm-shrinkwrap.json": "npm",
  "package-lock.json": "npm",
  "pnpm-lock.yaml": "pnpm",
  "yarn.lock": "yarn",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "deno.lock": "deno",
};
