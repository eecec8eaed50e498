import type { Command } from "../command.ts";

export const command: Command = {
  summary: "Check that a project's packages are what was published",
  usage: "[(signatures | files) [name | name@version ...]]",
  help:
    "signatures  Checks the signature and provenance of each package in the lockfile of npm,\n" +
    "            pnpm, Yarn, Bun or Deno, or else in node_modules.\n" +
    "files       Does that, and compares each installed package with its verified tarball.\n" +
    "With neither word, files are compared where there is a node_modules.\n" +
    "Exits with 1 where anything fails, or nothing can be verified. It looks up no vulnerabilities.",
  arity: [0, Infinity],
  flags: {
    format: { kind: "text", help: "text, json, markdown (for a pull request) or sarif" },
    lockfile: { kind: "text", help: "The lockfile to read, where there are several" },
    omit: { kind: "list", help: "Leave out dev, optional or peer dependencies" },
    include: { kind: "list", help: "Keep one of those kinds, whatever an npmrc says" },
    strict: { kind: "switch", help: "Also fail on files that an install script may have made" },
    type: { kind: "text", help: "registry: only signatures. build: only attestations" },
  },
  run: async (call) => (await import("../audit-project.ts")).runAudit(call),
};
