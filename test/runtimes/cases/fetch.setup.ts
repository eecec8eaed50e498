import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import {
  answer,
  breakOff,
  endless,
  ok,
  redirect,
  reset,
  silence,
  stall,
} from "../../support/origin.ts";
import { freePort } from "../../support/ports.ts";
import { serve } from "../../support/server.ts";
import { integrityOf } from "../../support/tarballs.ts";

const FILE = "0123456789".repeat(1000);

export async function setup() {
  /** URL → the requests for it. A case asks `/log?<url>` for them. */
  const log = new Map();
  const routes = {
    ok: ok("ok"),
    gzip: ok(gzipSync("decoded"), { "content-encoding": "gzip" }),
    echo: async (response, request) => ok(`${request.method} ${await text(request)}`)(response),
    reset,
    hangup: (response) => response.socket.end(),
    silence,
    stall: stall(FILE, 5000),
    break: breakOff(FILE, 5000),
    endless: endless(),
    loop: redirect("/loop"),
    away: (response) => redirect(`${other.url}ok?moved`)(response),
    flaky: (response, _request, count) => answer(count < 3 ? 503 : 200, "ok")(response),
    resume(response, request, count) {
      if (count === 1) return breakOff(FILE, 5000)(response);
      const from = Number(/\d+/.exec(request.headers.range ?? "0"));
      const part = { "content-range": `bytes ${from}-9999/10000` };
      (from ? answer(206, FILE.slice(from), part) : ok(FILE))(response);
    },
    tagged(response, { headers }) {
      const validators = { etag: '"1"', "cache-control": "max-age=0" };
      answer(headers["if-none-match"] ? 304 : 200, "tagged", validators)(response);
    },
    fresh: ok("fresh", { "cache-control": "max-age=300" }),
    closed(response) {
      response.removeHeader("access-control-allow-origin");
      answer(404)(response);
    },
    log: (response, { url }) => ok(JSON.stringify(log.get(url.slice(5)) ?? []))(response),
  };

  function handle(request, response) {
    const { method, url, headers } = request;
    log.set(url.slice(1), [...log.get(url.slice(1)) ?? [], { method, headers }]);
    response.setHeader("access-control-allow-origin", "*");
    response.setHeader("content-type", "text/plain");
    response.setHeader("x-content-type-options", "nosniff");
    if (method !== "OPTIONS") {
      return routes[/\w+/.exec(url)](response, request, log.get(url.slice(1)).length);
    }
    response.setHeader("access-control-allow-methods", "*");
    response.writeHead(204, { "access-control-allow-headers": "authorization" }).end();
  }

  const [home, other] = await Promise.all([serve(handle), serve(handle)]);
  const nobody = `http://127.0.0.1:${await freePort()}/`;
  return {
    data: { url: home.url, nobody, fileHash: integrityOf(FILE, "sha1") },
    close: () => Promise.all([home.close(), other.close()]),
  };
}
