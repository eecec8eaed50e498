// One small project as each tool locks it: `a` needs `b`, and `tool` is for development.
import { json } from "./projects.ts";

export const MANIFEST = { dependencies: { a: "^1.0.0" }, devDependencies: { tool: "^1.0.0" } };

/** `[file, text]` for each format. `hashes` and `url` are a registry's. */
export function samples(url, { a, b, tool }) {
  const tarball = (name) => `${url}${name}/-/${name}-1.0.0.tgz`;
  const importer = `dependencies:
  a:
    specifier: ^1.0.0
    version: 1.0.0
devDependencies:
  tool:
    specifier: ^1.0.0
    version: 1.0.0
`;
  const classic = (name, hash) =>
    `${name}@^1.0.0:\n  version "1.0.0"\n  resolved "${tarball(name)}"\n  integrity ${hash}\n`;
  const berry = (name) =>
    `"${name}@npm:^1.0.0":\n  version: 1.0.0\n  resolution: "${name}@npm:1.0.0"\n  checksum: 00\n`;
  const forDeno = (dependencies) => ({
    "a@1.0.0": { integrity: a, dependencies },
    "b@1.0.0": { integrity: b },
    "tool@1.0.0": { integrity: tool },
  });
  const workspace = { packageJson: { dependencies: ["npm:a@1", "npm:tool@1"] } };
  const deno = (content) => ["deno.lock", JSON.stringify({ ...content, workspace }, null, 2)];
  return {
    "pnpm 6": [
      "pnpm-lock.yaml",
      `lockfileVersion: '6.0'
${importer}packages:
  /a@1.0.0:
    resolution: {integrity: ${a}}
    dependencies:
      b: 1.0.0
  /b@1.0.0:
    resolution: {integrity: ${b}}
  /tool@1.0.0:
    resolution: {integrity: ${tool}}
`,
    ],
    "pnpm 9": [
      "pnpm-lock.yaml",
      `lockfileVersion: '9.0'
importers:
  .:
${importer.replace(/^(?=.)/gm, "    ")}packages:
  a@1.0.0:
    resolution: {integrity: ${a}}
    deprecated: |-
      Use: another

      # really
  b@1.0.0:
    resolution: {integrity: ${b}}
  tool@1.0.0:
    resolution: {integrity: ${tool}}
snapshots:
  a@1.0.0:
    dependencies:
      b: 1.0.0
  b@1.0.0: {}
  tool@1.0.0: {}
`,
    ],
    "Yarn 1": [
      "yarn.lock",
      `# yarn lockfile v1\n\n${classic("a", a)}  dependencies:\n    b "^1.0.0"\n\n` +
      `${classic("b", b)}\n${classic("tool", tool)}`,
    ],
    "Yarn 3": [
      "yarn.lock",
      `__metadata:\n  version: 6\n\n${berry("a")}  dependencies:\n    b: ^1.0.0\n\n` +
      `${berry("b")}\n${berry("tool")}\n"app@workspace:.":\n  version: 0.0.0-use.local\n` +
      '  resolution: "app@workspace:."\n  dependencies:\n    a: ^1.0.0\n    tool: ^1.0.0\n',
    ],
    Bun: [
      "bun.lock",
      `{
  "lockfileVersion": 1,
  "workspaces": { "": ${json(MANIFEST)}, },
  "packages": {
    "a": ["a@1.0.0", "", { "dependencies": { "b": "^1.0.0" } }, "${a}"],
    "b": ["b@1.0.0", "", {}, "${b}"], // A comment
    "tool": ["tool@1.0.0", "", {}, "${tool}"],
  }
}
`,
    ],
    "Deno 3": deno({
      version: "3",
      packages: {
        specifiers: { "npm:a@1": "npm:a@1.0.0", "npm:tool@1": "npm:tool@1.0.0" },
        npm: forDeno({ b: "b@1.0.0" }),
      },
    }),
    "Deno 4": deno({
      version: "4",
      specifiers: { "npm:a@1": "1.0.0", "npm:tool@1": "1.0.0" },
      npm: forDeno(["b"]),
    }),
  };
}
