// Firefox and WebKit need no driver: the page asks its server for a case, and posts the outcome.
import { EventEmitter, once } from "node:events";
import { json } from "node:stream/consumers";
import { bundleForWeb } from "../../support/bundle.ts";
import { serve } from "../../support/server.ts";
import { BROWSERS } from "../../platforms/browsers.ts";

/** Runs a topic's cases in a page of its own origin, so every server is cross-origin. */
export async function launchPage(runtime, casesFile, data) {
  const script = await bundleForWeb(`
    import { cases } from ${JSON.stringify(casesFile)};
    import { runCase } from "./test/runtimes/run-case.ts";
    const uncaught = [];
    addEventListener("error", (event) => uncaught.push(event.message));
    addEventListener("unhandledrejection", (event) => uncaught.push(String(event.reason)));
    for (let outcome = {};;) {
      const next = await fetch("/next", { method: "POST", body: JSON.stringify(outcome) });
      outcome = await runCase(cases, ...await next.json());
      if (uncaught.length > 0) outcome = { status: "failed", detail: uncaught.splice(0).join() };
    }
  `);
  const page = new EventEmitter();
  const site = await serve(async (request, response) => {
    const send = (type, body) =>
      response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(body);
    if (request.url === "/") send("text/html", '<script type="module" src="/cases.js"></script>');
    else if (request.url === "/cases.js") send("text/javascript", script);
    else if (request.url === "/next") page.emit("asks", response, await json(request));
    else response.writeHead(404).end();
  });
  let asking = once(page, "asks");
  const browser = await BROWSERS[runtime](site.url);
  browser.ended.then(() =>
    page.listenerCount("asks") && page.emit("error", new Error("The browser ended"))
  );
  return {
    async run(name) {
      const [response] = await asking;
      asking = once(page, "asks");
      response.end(JSON.stringify([name, data]));
      const [, outcome] = await asking;
      return outcome;
    },
    close: () => browser.close().finally(site.close),
  };
}
