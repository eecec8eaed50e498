import { createFetch, memoryStorage } from "../../../mod.ts";
import { equal, ok, rejects } from "../assert.ts";

const inBrowser = "document" in globalThis;
const hasSockets = !inBrowser && globalThis.navigator?.userAgent !== "Cloudflare-Workers";
const retry = { retries: 3, minTimeout: 1 };

const read = async (url, options) => await (await createFetch()(url, options)).text();
const requestsFor = async (url, path) => JSON.parse(await read(`${url}log?${path}`));

/** A browser does not say why a connection failed, nor how many redirects it followed. */
const unlessHidden = (code, type = "system") =>
  inBrowser ? { code: "ENETWORK", type: "system" } : { code, type };

const FAILURES = {
  "a reset": ["reset", {}, unlessHidden("ECONNRESET")],
  "a hang-up": ["hangup", {}, unlessHidden("ECONNRESET")],
  "a broken body": ["break", {}, { code: "ECONNRESET", type: "system" }],
  "no headers": ["silence", { timeout: 50 }, { code: "ETIMEDOUT", type: "request-timeout" }],
  "an idle body": ["stall", { timeout: 1000 }, { code: "ETIMEDOUT", type: "body-timeout" }],
  "an endless body": ["endless", { size: 2 ** 22 }, { code: "ELIMIT", type: "max-size" }],
  "a redirect loop": ["loop", {}, unlessHidden("EMAXREDIRECT", "max-redirect")],
  "follow: 0": ["loop", { follow: 0 }, { code: "EMAXREDIRECT", type: "max-redirect" }],
  "redirect: error": ["loop", { redirect: "error" }, { code: "ENOREDIRECT", type: "no-redirect" }],
  "a wrong hash": ["ok", { integrity: "sha512-AAAA" }, { code: "EINTEGRITY" }],
  "a cache miss": ["ok", { cache: "only-if-cached" }, { code: "ENOTCACHED" }],
};

export const cases = {
  async "a failure of the caller's own fetch shows no signed link"() {
    const fetch = (url) => Promise.reject(new Error(`Cannot reach ${url}`));
    const error = await createFetch({ fetch })("http://127.0.0.1/a?signature=SECRET").catch((e) =>
      e
    );
    equal(error.code, "ENETWORK");
    equal(/SECRET/.test(`${error.message} ${error.cause}`), false);
  },

  ...Object.fromEntries(
    Object.entries(FAILURES).map(([what, [path, options, wanted]]) => [
      `codes ${what}`,
      ({ url }) => rejects(read(url + path, options), { name: "LadingError", ...wanted }),
    ]),
  ),
  async "codes a refused connection"({ nobody }) {
    // workerd words a refusal as it does a reset.
    const code = hasSockets ? "ECONNREFUSED" : "ECONNRESET";
    await rejects(read(nobody), { ...unlessHidden(code), retriable: true });
  },
  async "takes and gives the platform's own objects"({ url }) {
    const response = await createFetch()(new Request(`${url}echo`, { method: "PUT", body: "é" }));
    ok(response instanceof Response);
    equal([response.url, await response.text()], [`${url}echo`, "PUT é"]);
    equal(await read(new Request(`${url}gzip`)), "decoded");
    equal(await read(`${url}ok`, { method: "HEAD" }), "");
  },
  async "retries"({ url }) {
    const response = await createFetch({ retry })(`${url}flaky`);
    equal([response.headers.get("x-fetch-attempts"), await response.text()], ["3", "ok"]);
  },
  async "mends a broken body"({ url, fileHash }) {
    equal((await read(`${url}resume`, { retry, integrity: fileHash })).length, 10_000);
    const methods = (await requestsFor(url, "resume")).map(({ method }) => method);
    equal(methods, ["GET", "GET"]);
  },
  async "rejects with an abort's reason"({ url }) {
    const controller = new AbortController();
    const response = await createFetch()(`${url}stall?abort`, { signal: controller.signal });
    const reason = new Error("enough");
    controller.abort(reason);
    ok(await rejects(response.text()) === reason);
  },
  async "drops credentials on the way to another origin"({ url }) {
    const response = await createFetch()(`${url}away`, { headers: { authorization: "Bearer t" } });
    equal([response.redirected, await response.text()], [true, "ok"]);
    const sent = async (path) => (await requestsFor(url, path)).at(-1).headers.authorization;
    equal([await sent("away"), await sent("ok?moved")], ["Bearer t", undefined]);
  },
  async "caches in every mode, and needs no preflight"({ url }) {
    const cachePath = memoryStorage();
    for (const cache of ["default", "no-store", "reload", "no-cache", "force-cache"]) {
      equal(await read(`${url}tagged`, { cachePath, cache, compress: false, retry }), "tagged");
    }
    const requests = await requestsFor(url, "tagged");
    equal(requests.map(({ method }) => method), Array(4).fill("GET"));
    equal(requests[3].headers["if-none-match"], '"1"');
    await read(`${url}fresh`, { cachePath });
    const hit = await createFetch({ cachePath })(`${url}fresh`);
    equal([hit.headers.get("x-local-cache-status"), await hit.text()], ["hit", "fresh"]);
  },
  async "names CORS where that may be the cause"({ url }) {
    if (inBrowser) await rejects(read(`${url}closed`), { code: "ENETWORK", message: /CORS/ });
    else equal((await createFetch()(`${url}closed`)).status, 404);
  },
  async "honours or refuses the options that need sockets"({ url, nobody }) {
    if (hasSockets) return await rejects(read(`${url}ok`, { proxy: nobody }), "ECONNREFUSED");
    const all = {
      proxy: nobody,
      noProxy: "x",
      ca: "x",
      cert: "x",
      key: "x",
      strictSSL: false,
      localAddress: "x",
    };
    for (const [option, value] of Object.entries(all)) {
      await rejects(read(`${url}ok`, { [option]: value }), { code: "EUNSUPPORTED", option });
    }
    await rejects(read(`${url}ok`, { cachePath: "folder" }), "EUNSUPPORTED");
  },
};
