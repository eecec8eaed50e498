import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { bundleForWeb } from "../support/bundle.ts";
import { projectRoot } from "../support/tools.ts";
import { startWorkers } from "../support/workerd.ts";

const agent = new Agent({ keepAlive: true });

/** Two isolates of the edge example that share one R2 bucket. */
export async function startEdgeWorkers(registry, checkout = projectRoot) {
  const entry = JSON.stringify(join(checkout, "docs/examples/edge/worker.ts"));
  const lading = join(checkout, "mod.ts");
  const script = await bundleForWeb(`export { default } from ${entry};`, { lading });
  const bindings = { LADING: { ...registry.options, retry: 0 } };
  const worker = { script, bindings, r2Buckets: ["PACKAGES"] };
  return await startWorkers([worker, worker]);
}

/** Asks for every `[path, content]` at once, from the servers in turn, and checks each answer. */
export async function requestAll(urls, files) {
  await Promise.all(files.map(async ([path, content], index) => {
    const response = await new Promise((resolve, reject) => {
      get(urls[index % urls.length] + path, { agent }, resolve).on("error", reject);
    });
    const body = await buffer(response);
    assert.equal(response.statusCode, 200, `${path}: ${body.subarray(0, 300)}`);
    assert.ok(body.equals(Buffer.from(content)), `${path} has other bytes`);
  }));
}
