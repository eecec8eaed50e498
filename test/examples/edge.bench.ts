// Requests a second of the edge example on workerd: two workers, one bucket, 100 requests at once.
// Usage: npm run bench:edge -- [another checkout, to measure side by side]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { listTree, tempFolder } from "../support/folders.ts";
import { realTarballs } from "../support/real-packages.ts";
import { startRegistry } from "../support/registry.ts";
import { projectRoot, requireTool } from "../support/tools.ts";
import { requestAll, startEdgeWorkers } from "./edge-load.ts";

const PACKAGES = ["ms@2.1.3", "debug@4.3.7", "react@18.3.1", "express@4.21.1", "scheduler@0.23.2"];
const LARGE = "typescript@5.6.3";
const ROUNDS = 5;

const registry = await startRegistry();

/** Publishes a real package, and gives `[URL path, content]` for each of its files. */
async function publish(spec) {
  const [tarball] = await realTarballs([spec]);
  registry.publishTarball(tarball);
  const cwd = tempFolder();
  requireTool("tar").extract({ cwd, strip: 1, sync: true }).end(tarball);
  return listTree(cwd).map((path) => [`${spec}/${path}`, readFileSync(join(cwd, path))]);
}

const small = [];
for (const spec of PACKAGES) small.push(...await publish(spec));
const isManifest = ([path]) => /^[^/]+\/package\.json$/.test(path);
const manifests = small.filter(isManifest).flatMap((file) => Array(20).fill(file));
const large = (await publish(LARGE)).filter(([, content]) => content.length < 50_000);

/** Each row's batches of requests, in the order of one round. A row without a name only prepares. */
const ROWS = [
  ["cold", [manifests]],
  ["warm", [manifests, manifests, manifests]],
  ["in the bucket, first asked for", [small.filter((file) => !isManifest(file))]],
  ["", [large.slice(0, 1), [large[1], large[2]]]],
  ["the same, of typescript", [large.slice(3, 13)]],
];

/** Milliseconds of CPU that the running workerd has used, where Linux tells. */
function workerdTime() {
  const read = (path) => existsSync(path) ? readFileSync(path, "utf8") : "";
  const children = read(`/proc/self/task/${process.pid}/children`).match(/\d+/g) ?? [];
  const id = children.find((child) => read(`/proc/${child}/comm`).startsWith("workerd"));
  if (!id) return NaN;
  return readdirSync(`/proc/${id}/task`)
    .reduce((sum, task) => sum + parseInt(read(`/proc/${id}/task/${task}/schedstat`)) / 1e6, 0);
}

const checkouts = [projectRoot, ...process.argv.slice(2).map((path) => resolve(path))];
const samples = [];
for (let round = 0; round < ROUNDS; round++) {
  for (const checkout of checkouts) {
    const { urls, close } = await startEdgeWorkers(registry, checkout);
    for (const [row, batches] of ROWS) {
      for (const files of batches) {
        const [started, used] = [performance.now(), workerdTime()];
        await requestAll(urls, files);
        const rate = files.length / (performance.now() - started) * 1000;
        samples.push({ checkout, row, rate, cpu: (workerdTime() - used) / files.length });
      }
    }
    await close();
  }
}
await registry.close();

for (const checkout of checkouts) {
  console.log(checkout);
  for (const [row] of ROWS.filter(([name]) => name)) {
    const own = samples.filter((sample) => sample.checkout === checkout && sample.row === row);
    const median = (field) => own.map((each) => each[field]).sort((a, b) => a - b)[own.length >> 1];
    console.log(
      `  ${row}: ${median("rate").toFixed()} requests a second, ` +
        `${median("cpu").toFixed(2)} ms of workerd's CPU each (median of ${own.length})`,
    );
  }
}
