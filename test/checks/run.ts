// The checks that read the code without running it.
// Usage: npm run check -- [name...]
import { spawnSync } from "node:child_process";
import process from "node:process";
import { commands } from "../support/runtimes.ts";

const [deno] = commands.deno;
const tsc = [process.execPath, "node_modules/typescript/bin/tsc"];
const script = (name) => [...commands.node, `test/checks/${name}.ts`];

const CHECKS = {
  format: [deno, "fmt", "--check", "--quiet"],
  lint: [deno, "lint", "--quiet"],
  types: [...tsc, "--noEmit"],
  "script-types": [...tsc, "--project", ".scripts"],
  "web-types": script("web-types"),
  samples: script("samples"),
  links: script("links"),
  imports: script("imports"),
  jsdoc: [deno, "doc", "--lint", "--quiet", "mod.ts"],
  publish: [deno, "publish", "--dry-run", "--allow-dirty", "--quiet"],
  package: script("package"),
  size: script("size"),
};

const asked = process.argv.slice(2);
if (asked.some((name) => !Object.hasOwn(CHECKS, name))) {
  console.error(`Usage: npm run check -- [${Object.keys(CHECKS).join("|")}]...`);
  process.exit(2);
}
for (const name of asked.length > 0 ? asked : Object.keys(CHECKS)) {
  const [program, ...args] = CHECKS[name];
  const { status } = spawnSync(program, args, { stdio: "inherit" });
  console.log(`${status === 0 ? "passed" : "FAILED"}: ${name}`);
  if (status !== 0) process.exitCode = 1;
}
