// Requests a second of the edge example on workerd: two workers, one bucket, 100 requests at once.
// Usage: npm run bench:edge
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../support/folders.ts";
import { realTarballs } from "../support/real-packages.ts";
import { startRegistry } from "../support/registry.ts";
import { requireTool } from "../support/tools.ts";
import { requestAll, startEdgeWorkers } from "./edge-load.ts";

const PACKAGES = ["ms@2.1.3", "debug@4.3.7", "react@18.3.1", "express@4.21.1", "scheduler@0.23.2"];
const ROUNDS = 5;

const registry = await startRegistry();
const files = [];
for (const tarball of await realTarballs(PACKAGES)) {
  const { name, version } = registry.publishTarball(tarball);
  const cwd = tempFolder();
  requireTool("tar").extract({ cwd, strip: 1, sync: true }).end(tarball);
  const content = readFileSync(join(cwd, "package.json"));
  files.push(...Array(100 / PACKAGES.length).fill([`${name}@${version}/package.json`, content]));
}

const rates = { cold: [], warm: [] };
for (let round = 0; round < ROUNDS; round++) {
  const { urls, close } = await startEdgeWorkers(registry);
  for (const state of ["cold", "warm", "warm", "warm"]) {
    const started = performance.now();
    await requestAll(urls, files);
    rates[state].push(files.length / (performance.now() - started) * 1000);
  }
  await close();
}
await registry.close();
for (const [state, all] of Object.entries(rates)) {
  const median = all.sort((a, b) => a - b)[all.length >> 1];
  console.log(`${state}: ${median.toFixed()} requests a second (median of ${all.length})`);
}
