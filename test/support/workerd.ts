import { requireTool } from "./tools.ts";

/**
 * Starts workerd, without `nodejs_compat`, with an isolate and a loopback URL for each worker.
 * A worker is `{ script, r2Buckets?, bindings? }`; buckets of one name are one bucket.
 */
export async function startWorkers(workers) {
  const { Miniflare } = requireTool("miniflare");
  const miniflare = new Miniflare({
    cf: false,
    workers: workers.map(({ script, ...settings }, index) => ({
      name: `worker-${index}`,
      compatibilityDate: "2026-01-01",
      modules: [{ type: "ESModule", path: "worker.js", contents: script }],
      unsafeDirectSockets: [{ host: "127.0.0.1" }],
      ...settings,
    })),
  });
  try {
    const urls = workers.map((_, index) => miniflare.unsafeGetDirectURL(`worker-${index}`));
    return { urls: (await Promise.all(urls)).map(String), close: () => miniflare.dispose() };
  } catch (error) {
    await miniflare.dispose().catch(() => {});
    throw error;
  }
}
