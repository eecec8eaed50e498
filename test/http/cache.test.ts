import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { createFetch, memoryStorage } from "../../mod.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { answer, breakOff, ok, redirect, reset, startOrigin } from "../support/origin.ts";
import { integrityOf } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";

const FRESH = { "cache-control": "max-age=300" };
const STALE = { "cache-control": "max-age=0", etag: '"1"' };
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toUTCString();

/** A server and a cached fetch. `get` gives the cache's verdict and the body, as "hit one". */
async function setUp(t, ...handlers) {
  const origin = await startOrigin(t, ...handlers);
  const storage = memoryStorage();
  const fetch = createFetch({ cachePath: storage }).defaults(origin.url);
  const get = async (options, url) => verdictOf(await fetch(url, options));
  return { ...origin, storage, fetch, get };
}

async function verdictOf(response) {
  return `${response.headers.get("x-local-cache-status")} ${await response.text()}`;
}

async function filesOf(storage) {
  const files = [];
  for await (const path of storage.list()) files.push([path, await storage.read(path)]);
  return files;
}

const secondAnswers = [
  ["max-age", FRESH, "hit one"],
  ["max-age, private", { "cache-control": 'private, MAX-AGE="300"' }, "hit one"],
  ["max-age=0", { "cache-control": "max-age=0" }, "updated two"],
  ["s-maxage, which is for shared caches", { "cache-control": "s-maxage=300" }, "updated two"],
  ["an Age past max-age", { ...FRESH, age: "301" }, "updated two"],
  ["a Date older than max-age", { ...FRESH, date: inSeconds(-400) }, "updated two"],
  ["a future Expires", { expires: inSeconds(300) }, "hit one"],
  ["a past Expires", { expires: inSeconds(-300) }, "updated two"],
  ["an Expires that is no date", { expires: "3000" }, "updated two"],
  ["max-age over Expires", { ...FRESH, expires: inSeconds(-300) }, "hit one"],
  ["an old Last-Modified alone", { "last-modified": inSeconds(-86_400) }, "hit one"],
  ["nothing", {}, "updated two"],
  ["no-cache", { "cache-control": "no-cache, max-age=300" }, "updated two"],
  ["no-store", { "cache-control": "max-age=300, no-store" }, "skip two"],
  ["Vary: *", { ...FRESH, vary: "accept, *" }, "skip two"],
];
for (const [what, headers, second] of secondAnswers) {
  test(`a response with ${what}: ${second}`, async (t) => {
    const { get } = await setUp(t, ok("one", headers), ok("two", headers));
    await get();
    assert.equal(await get(), second);
  });
}

test("a response goes stale as the clock moves, forwards or back", async (t) => {
  const undated = (response) => ok("x", FRESH)(Object.assign(response, { sendDate: false }));
  const { fetch, get } = await setUp(t, undated);
  let now = Date.now();
  t.mock.method(Date, "now", () => now);
  await get();
  now += 299_000;
  assert.equal((await fetch()).headers.get("age"), "299");
  now += 1000;
  assert.equal(await get(), "updated x");
  now -= 5000;
  assert.equal(await get(), "updated x");
});

test("a request's own directives count", async (t) => {
  const verdicts = [
    ["no-cache", "updated"],
    ["max-age=50", "updated"],
    ["max-age=200", "hit"],
    ["min-fresh=250", "updated"],
    ["no-store", "null"],
  ];
  for (const [directive, verdict] of verdicts) {
    const { get } = await setUp(t, ok("x", { ...FRESH, age: "100" }));
    await get();
    assert.equal(await get({ headers: { "cache-control": directive } }), `${verdict} x`, directive);
  }
  const { get } = await setUp(t, ok("x", STALE));
  await get();
  assert.equal(await get({ headers: { "cache-control": "max-stale" } }), "hit x");
});

test("a 304 confirms the body and renews its headers", async (t) => {
  const modified = inSeconds(-5);
  const validators = [
    [{ etag: 'W/"1"' }, "if-none-match", 'W/"1"'],
    [{ "last-modified": modified }, "if-modified-since", modified],
  ];
  for (const [headers, condition, value] of validators) {
    const first = ok("one", { "cache-control": "max-age=0", ...headers });
    const { get, requests } = await setUp(t, first, answer(304, "", FRESH));
    assert.deepEqual(
      [await get(), await get(), await get()],
      ["miss one", "revalidated one", "hit one"],
    );
    assert.equal(requests[1].headers[condition], value);
  }
});

test("each mode does what make-fetch-happen does", async (t) => {
  const modes = ["default", "no-store", "reload", "no-cache", "force-cache", "only-if-cached"];
  async function run(send, cachePath, cache, headers) {
    let count = 0;
    const { url, requests } = await startOrigin(t, (response, request) => {
      const all = { ...FRESH, etag: '"1"', ...headers };
      answer(request.headers["if-none-match"] ? 304 : 200, `body ${++count}`, all)(response);
    });
    const get = (cache) => send(url, { cachePath, cache }).then(verdictOf, ({ code }) => code);
    if (headers) await get("default");
    return [await get(cache), requests.length, await get("only-if-cached")];
  }
  for (const cache of modes) {
    for (const stored of [undefined, FRESH, STALE]) {
      assert.deepEqual(
        await run(createFetch(), memoryStorage(), cache, stored),
        await run(requireTool("make-fetch-happen"), tempFolder(), cache, stored),
        `${cache} after ${JSON.stringify(stored)}`,
      );
    }
  }
});

test("only-if-cached with no cache sends nothing", async (t) => {
  const { url, requests } = await startOrigin(t, ok());
  await assert.rejects(createFetch()(url, { cache: "only-if-cached" }), { code: "ENOTCACHED" });
  assert.deepEqual(requests, []);
});

test("a stale response stands in for a failure, unless it forbids that", async (t) => {
  const lenient = await setUp(t, ok("one", STALE), answer(503), reset);
  await lenient.get();
  assert.deepEqual([await lenient.get(), await lenient.get()], ["stale one", "stale one"]);
  const headers = { "cache-control": "max-age=0, must-revalidate" };
  const strict = await setUp(t, ok("one", headers), answer(503, "down"), reset);
  await strict.get();
  assert.equal(await strict.get(), "skip down");
  await assert.rejects(strict.get(), { code: "ECONNRESET" });
});

test("what is now missing or forbidden leaves the cache", async (t) => {
  for (const [status, cache] of [[404, "default"], [401, "default"], [403, "reload"]]) {
    const { get } = await setUp(t, ok("one", STALE), answer(status, "no", FRESH));
    await get();
    assert.equal(await get({ cache }), "skip no");
    await assert.rejects(get({ cache: "only-if-cached" }), { code: "ENOTCACHED" });
  }
});

test("Vary keeps one caller's form from another, and Accept always does", async (t) => {
  const echo = (name, vary) => (response, { headers }) =>
    ok(headers[name], { ...FRESH, ...vary })(response);
  for (const [name, vary] of [["x-form", { vary: "X-Form" }], ["accept"]]) {
    const { get } = await setUp(t, echo(name, vary));
    const as = (form) => get({ headers: { [name]: form } });
    assert.deepEqual([await as("a"), await as("a"), await as("b")], ["miss a", "hit a", "miss b"]);
  }
});

test("what one credential fetched reaches no other, and none is stored", async (t) => {
  const headers = { "cache-control": "public, max-age=300", "set-cookie": "s=SECRET" };
  const { get, url, storage } = await setUp(t, ok("x", { ...headers, vary: "authorization" }));
  const callers = [
    [{ headers: { authorization: "Bearer SECRET1" }, cacheAdditionalHeaders: ["set-cookie"] }],
    [{ headers: { "private-token": "SECRET" } }],
    [{ headers: { cookie: "SECRET" } }],
    [{}, url.replace("//", "//me:SECRET@")],
    [{}, `${url}?signature=SECRET`],
    [{ strictSSL: false }],
    [{}],
  ];
  for (const caller of callers) assert.equal(await get(...caller), "miss x");
  for (const caller of callers) assert.equal(await get(...caller), "hit x");
  for (const [path, bytes] of await filesOf(storage)) {
    assert.doesNotMatch(path + Buffer.from(bytes), new RegExp(`SECRET|${btoa("me:SECRET")}`));
  }
});

test("a change to a URL drops its entries, and the caller's conditions pass by", async (t) => {
  const { get, requests } = await setUp(t, ok("x", FRESH));
  await get();
  await get({ headers: { range: "bytes=0-" } });
  await get({ headers: { "if-none-match": '"mine"' } });
  assert.equal(requests.length, 3);
  assert.deepEqual([await get(), await get({ method: "HEAD" })], ["hit x", "hit "]);
  await get({ method: "PUT", body: "new" });
  assert.equal(await get(), "miss x");
});

test("a redirected response is kept for offline use, and asked for anew online", async (t) => {
  const steps = [redirect("/a"), ok("a", FRESH), redirect("/b"), ok("b", FRESH)];
  const { get, fetch, url } = await setUp(t, ...steps);
  assert.deepEqual([await get(), await get()], ["miss a", "updated b"]);
  const offline = await fetch(url, { cache: "only-if-cached" });
  assert.deepEqual([offline.url, offline.redirected, await offline.text()], [`${url}b`, true, "b"]);
});

test("a hit has the decoded body, the kept headers and the x-local-cache ones", async (t) => {
  const headers = { ...FRESH, "content-encoding": "gzip", "x-kept": "1", "x-other": "1" };
  const { url } = await startOrigin(t, ok(gzipSync("text"), headers));
  const cachePath = tempFolder();
  const fetch = createFetch({ cachePath, cacheAdditionalHeaders: ["X-Kept"] });
  await (await fetch(url)).text();
  const hit = await fetch(url);
  const { age, date: _, "x-local-cache-time": time, ...rest } = Object.fromEntries(hit.headers);
  assert.equal(await hit.text(), "text");
  assert.ok(age >= 0 && Date.parse(time) <= Date.now());
  assert.deepEqual(rest, {
    ...FRESH,
    "content-length": "4",
    "x-kept": "1",
    "x-local-cache": encodeURIComponent(cachePath),
    "x-local-cache-hash": encodeURIComponent(integrityOf("text")),
    "x-local-cache-key": encodeURIComponent(listTree(cachePath)[0]),
    "x-local-cache-mode": "buffer",
    "x-local-cache-status": "hit",
  });
});

test("integrity and size hold for a hit too", async (t) => {
  const { get } = await setUp(t, ok("one", FRESH), ok("two", FRESH));
  await get();
  await assert.rejects(get({ size: 2 }), { code: "ELIMIT" });
  await assert.rejects(get({ integrity: integrityOf("three") }), { code: "EINTEGRITY" });
  assert.equal(await get({ integrity: integrityOf("one") }), "hit one");
  assert.equal(await get({ integrity: integrityOf("two") }), "miss two");
});

test("a body that broke off is not stored", async (t) => {
  const { get, storage } = await setUp(t, breakOff("0123456789", 5, FRESH));
  await assert.rejects(get(), { code: "ECONNRESET" });
  assert.deepEqual(await filesOf(storage), []);
});

test("an entry with any byte changed, or cut anywhere, is a miss", async (t) => {
  const { get, storage } = await setUp(t, ok("body", FRESH));
  await get();
  const [[path, bytes]] = await filesOf(storage);
  for (let index = 0; index < bytes.length; index++) {
    for (const damaged of [bytes.with(index, bytes[index] ^ 1), bytes.subarray(0, index)]) {
      await storage.write(path, damaged);
      await assert.rejects(get({ cache: "only-if-cached" }), { code: "ENOTCACHED" });
    }
  }
  assert.deepEqual([await get(), await get()], ["miss body", "hit body"]);
});

test("a cache that fails is reported, and the request goes on", async (t) => {
  const { get } = await setUp(t, ok("x", FRESH));
  const fail = () => Promise.reject(Object.assign(new Error("full"), { code: "ENOSPC" }));
  const codes = [];
  const cachePath = { ...memoryStorage(), read: fail, write: fail };
  assert.equal(await get({ cachePath, onCacheError: ({ code }) => codes.push(code) }), "miss x");
  assert.deepEqual(codes, ["ENOSPC", "ENOSPC"]);
});

const HEAD = { method: "HEAD" };
const methodsOf = (requests) => requests.map(({ method }) => method);

test("the answer to a HEAD is kept with its length, and never answers a GET", async (t) => {
  const { fetch, get, requests } = await setUp(t, ok("body", { ...FRESH, "content-length": 4 }));
  assert.equal(await get(HEAD), "miss ");
  const { headers } = await fetch(undefined, { ...HEAD, integrity: integrityOf("body") });
  assert.equal(headers.get("x-local-cache-status"), "hit");
  assert.equal(headers.get("content-length"), "4");
  assert.equal(await get({ ...HEAD, cache: "only-if-cached" }), "hit ");
  await assert.rejects(get({ cache: "only-if-cached" }), { code: "ENOTCACHED" });
  assert.deepEqual([await get(), await get(HEAD), await get()], ["miss body", "hit ", "hit body"]);
  assert.deepEqual(methodsOf(requests), ["HEAD", "GET"]);
});

test("a stale answer to a HEAD is revalidated, and stays without a body", async (t) => {
  const first = ok("body", { ...STALE, "content-length": 4 });
  const { fetch, get, requests } = await setUp(t, first, answer(304, "", FRESH), ok("body"));
  assert.deepEqual([await get(HEAD), await get(HEAD)], ["miss ", "revalidated "]);
  assert.equal(requests[1].headers["if-none-match"], '"1"');
  assert.equal((await fetch(undefined, HEAD)).headers.get("content-length"), "4");
  assert.equal(await get(), "miss body");
});

test("the answer to a HEAD goes by credential, and with a change or a refusal", async (t) => {
  const steps = [...Array(4).fill(ok("x", FRESH)), answer(404), ok("x", FRESH)];
  const { get } = await setUp(t, ...steps);
  await get(HEAD);
  assert.equal(await get({ ...HEAD, headers: { authorization: "Bearer t" } }), "miss ");
  await get({ method: "PUT", body: "new" });
  assert.equal(await get(HEAD), "miss ");
  await get();
  assert.equal(await get(HEAD), "miss ");
});

test("a HEAD that shows a change drops the stored body, and one that shows none keeps it", async (t) => {
  const version = (body) => ok(body, { ...FRESH, etag: `"${body}"` });
  const { get } = await setUp(t, version("one"), version("one"), version("two"));
  await get();
  await get({ ...HEAD, cache: "reload" });
  assert.equal(await get(), "hit one");
  await get({ ...HEAD, cache: "reload" });
  assert.equal(await get(), "miss two");
});
