import { bundleForWeb } from "../../support/bundle.ts";
import { startWorkers } from "../../support/workerd.ts";

/** Runs a topic's cases in workerd, each in a request of its own. */
export async function launchWorkerd(_runtime, casesFile, data) {
  const script = await bundleForWeb(`
    import { cases } from ${JSON.stringify(casesFile)};
    import { runCase } from "./test/runtimes/run-case.ts";
    export default {
      async fetch(request, env) {
        globalThis.testEnv = env;
        const { name, data } = await request.json();
        return Response.json(await runCase(cases, name, data));
      },
    };
  `);
  const { urls: [url], close } = await startWorkers([{ script, r2Buckets: ["BUCKET"] }]);
  return {
    async run(name) {
      const response = await fetch(url, { method: "POST", body: JSON.stringify({ name, data }) });
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    },
    close,
  };
}
