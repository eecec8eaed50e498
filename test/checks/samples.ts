// Type-checks the examples, and each sample of the documentation as a module of its own.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { tempFolder } from "../support/folders.ts";
import { findSamples } from "../support/samples.ts";
import { projectRoot, toolPath } from "../support/tools.ts";

const samples = findSamples();
const entry = [join(projectRoot, "mod.ts")];
const cwd = tempFolder({
  ...Object.fromEntries(samples.map(({ file, line, code }) => [`${file}~${line}.mts`, code])),
  "tsconfig.json": JSON.stringify({
    extends: join(projectRoot, "tsconfig.json"),
    compilerOptions: {
      noEmit: true,
      noUnusedLocals: false,
      noUnusedParameters: false,
      rootDir: "/",
      typeRoots: [join(projectRoot, "node_modules/@types")],
      paths: {
        "esbuild-wasm": [toolPath("esbuild-wasm/lib/main.d.ts")],
        "lading/*": [join(projectRoot, "src/adapters/*.ts")],
        lading: entry,
        "npm:lading": entry,
        "jsr:@lading/lading": entry,
      },
    },
    include: ["**/*.mts", join(projectRoot, "docs/examples")],
  }),
});
const tsc = join(projectRoot, "node_modules/typescript/bin/tsc");
const { status, stdout } = spawnSync(process.execPath, [tsc], { cwd, encoding: "utf8" });
console.log(`${stdout.replace(/~\d+\.mts/g, "")}${samples.length} samples`);
process.exitCode = status === 0 && samples.length > 0 ? 0 : 1;
