import type { Command } from "./command.ts";

type Row = [summary: string, load: () => Promise<{ command: Command }>];

/** Every command, in the order of the help. Each loads only when it is called. */
export const COMMANDS: Map<string, Row> = new Map<string, Row>([
  ["extract", [
    "Verify a package and unpack it into a folder",
    () => import("./commands/extract.ts"),
  ]],
  ["verify", [
    "Run every check on a package, and write nothing",
    () => import("./commands/verify.ts"),
  ]],
  ["install", ["Install a project's packages, or add some", () => import("./commands/install.ts")]],
  ["ci", ["Install exactly what the lockfile lists", () => import("./commands/ci.ts")]],
  ["remove", ["Take packages out of a project", () => import("./commands/remove.ts")]],
  ["size", ["Weigh packages with their dependencies", () => import("./commands/size.ts")]],
  ["why", ["Show who needs a package", () => import("./commands/why.ts")]],
  ["audit", ["Check the signatures of a project's packages", () => import("./commands/audit.ts")]],
  ["trust", ["Trust a registry's keys, or refresh npm's", () => import("./commands/trust.ts")]],
  ["cache", ["List, check, prune or empty the cache", () => import("./commands/cache.ts")]],
  ["tarball", ["Save a package's verified tarball", () => import("./commands/tarball.ts")]],
  ["pack", ["Make the tarball that npm would publish", () => import("./commands/pack.ts")]],
  ["resolve", ["Print where a specifier leads", () => import("./commands/resolve.ts")]],
  ["manifest", ["Print the manifest of one version", () => import("./commands/manifest.ts")]],
  ["packument", ["Print every version of a package", () => import("./commands/packument.ts")]],
]);
