import { bundleForWeb } from "../../support/bundle.ts";
import { startChromium } from "../../support/chromium.ts";
import { serve } from "../../support/server.ts";

/** Runs a topic's cases in a page of its own origin, so every server is cross-origin. */
export async function launchChromium(_runtime, casesFile, data) {
  const script = await bundleForWeb(`
    import { cases } from ${JSON.stringify(casesFile)};
    import { runCase } from "./test/runtimes/run-case.ts";
    globalThis.runCase = (name, data) => runCase(cases, name, data);
  `);
  const browser = await startChromium();
  const site = await serve((request, response) => {
    const [type, body] = request.url === "/cases.js"
      ? ["text/javascript", script]
      : ["text/html", '<script type="module" src="/cases.js"></script>'];
    response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(body);
  });
  const page = await browser.newPage();
  const uncaught = [];
  page.on("pageerror", (error) => uncaught.push(error));
  await page.goto(site.url);
  return {
    run(name) {
      return page.evaluate(
        (json) => globalThis.runCase(...JSON.parse(json)),
        JSON.stringify([name, data]),
      ).finally(() => {
        if (uncaught.length > 0) throw uncaught.splice(0)[0];
      });
    },
    close: () => Promise.all([browser.close(), site.close()]),
  };
}
