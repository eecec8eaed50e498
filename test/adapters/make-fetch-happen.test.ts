import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Agent } from "node:http";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import ours from "../../src/adapters/make-fetch-happen.ts";
import { tempFolder } from "../support/folders.ts";
import { answer, breakOff, ok, redirect, silence, stall, startOrigin } from "../support/origin.ts";
import { freePort } from "../support/ports.ts";
import {
  createAuthority,
  needsSocks,
  PROXY_ADDRESS,
  startSocks,
  startTlsFront,
} from "../support/private-network.ts";
import { requireTool } from "../support/tools.ts";

const { fromData } = requireTool("ssri");

// Each of these holds for the real one too.
for (
  const [library, fetch] of [["lading", ours], ["the real one", requireTool("make-fetch-happen")]]
) {
  test(`${library}: a response`, async (t) => {
    const headers = { "set-cookie": ["a=1", "b=2"], "content-encoding": "gzip" };
    const { url } = await startOrigin(t, redirect("/next"), ok(gzipSync('{"a":1}'), headers));
    const response = await fetch(url);
    assert.ok(response instanceof fetch.Response && response.headers instanceof fetch.Headers);
    const { status, statusText, ok: isOk, redirected } = response;
    assert.deepEqual([status, statusText, isOk, redirected, response.url], [
      200,
      "OK",
      true,
      true,
      `${url}next`,
    ]);
    assert.deepEqual(response.headers.raw()["set-cookie"], ["a=1", "b=2"]);
    assert.deepEqual(await Promise.all([response.clone().json(), response.buffer()]), [
      { a: 1 },
      Buffer.from('{"a":1}'),
    ]);
    await assert.rejects(response.text(), TypeError);
    assert.equal(await text((await fetch(url)).body), '{"a":1}');
    assert.equal(`${await (await fetch(url)).body.concat()}`, '{"a":1}');
  });

  test(`${library}: defaults, requests and bodies`, async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    const bound = fetch.defaults(url, { method: "put", headers: { a: "1" } }).defaults({
      headers: { b: "2" },
    });
    const { Minipass } = requireTool("minipass");
    const bodies = [
      "x",
      Buffer.from("x"),
      Readable.from(["x"]),
      new Minipass().end("x"),
      new URLSearchParams("x="),
    ];
    for (const body of bodies) await bound(undefined, { body });
    assert.deepEqual(requests.map(({ body }) => body), ["x", "x", "x", "x", "x="]);
    const [{ method, headers }] = requests;
    assert.deepEqual([method, headers.a, headers.b, headers["content-type"]], [
      "PUT",
      "1",
      "2",
      "text/plain;charset=UTF-8",
    ]);
    await fetch(new fetch.Request(url, { headers: new fetch.Headers([["c", "3"]]) }));
    assert.equal(requests.at(-1).headers.c, "3");
    assert.equal(await new fetch.Response("made").text(), "made");
  });

  test(`${library}: errors`, async (t) => {
    const fails = async (handler, options, error) => {
      const { url } = await startOrigin(t, handler);
      await assert.rejects(fetch(url, options).then((response) => response.json()), error);
    };
    const name = "FetchError";
    await fails(ok("<html>"), {}, { name, type: "invalid-json" });
    await fails(redirect("/"), { follow: 1 }, { name, type: "max-redirect", code: "EMAXREDIRECT" });
    await fails(redirect("/"), { redirect: "error" }, { name, code: "ENOREDIRECT" });
    await fails(ok("12345"), { size: 2 }, { name, type: "max-size" });
    await fails(breakOff("12345", 2), {}, { name, code: "ECONNRESET" });
    await fails(silence, { timeout: 30 }, { name });
    for (const handler of [silence, stall("12345", 2)]) {
      await fails(handler, { signal: AbortSignal.timeout(50) }, {
        name: "AbortError",
        type: "aborted",
      });
    }
    const error = await fetch(`http://127.0.0.1:${await freePort()}/`).catch((error) => error);
    assert.ok(error instanceof fetch.FetchError);
    assert.deepEqual([error.code, error.errno, error.type], [
      "ECONNREFUSED",
      "ECONNREFUSED",
      "system",
    ]);
  });

  test(`${library}: integrity, and the cache tells the hash`, async (t) => {
    const { url } = await startOrigin(t, ok("body", { "cache-control": "max-age=60" }));
    assert.equal(await (await fetch(url, { integrity: fromData("body") })).text(), "body");
    const damaged = fetch(url, { integrity: fromData("other") });
    await assert.rejects(damaged.then((response) => response.buffer()), { code: "EINTEGRITY" });
    const cachePath = tempFolder();
    const response = await fetch(url, { cachePath });
    const hashes = [];
    await response.body.on("integrity", (hash) => hashes.push(`${hash}`)).concat();
    assert.deepEqual(hashes, [`${fromData("body")}`]);
    assert.equal((await fetch(url, { cachePath })).headers.get("x-local-cache-status"), "hit");
  });

  test(`${library}: retries, a manual redirect, dns and agent`, async (t) => {
    const { url } = await startOrigin(t, answer(503), redirect("/next"), ok());
    const causes = [];
    const onRetry = (cause) => causes.push(cause.status);
    const { headers } = await fetch(url, {
      retry: { retries: 1, minTimeout: 1 },
      onRetry,
      redirect: "manual",
    });
    assert.deepEqual([causes, headers.get("x-fetch-attempts"), headers.get("location")], [
      [503],
      "2",
      `${url}next`,
    ]);

    const lookup = t.mock.fn((_name, _options, done) =>
      done(null, [{ address: "127.0.0.1", family: 4 }])
    );
    // The real one keeps the first resolver for each size of pool.
    const resolving = { dns: { lookup }, maxSockets: 3, headers: { connection: "close" } };
    const named = url.replace("127.0.0.1", "origin.example");
    for (let round = 0; round < 2; round++) await (await fetch(named, resolving)).text();
    assert.equal(lookup.mock.callCount(), 1);

    const agent = new Agent();
    const connect = t.mock.method(agent, "createConnection");
    for (const given of [agent, () => agent]) await (await fetch(url, { agent: given })).text();
    assert.equal(connect.mock.callCount(), 2);
  });
}

test("SOCKS by the caller's agent or by proxy, and the options of TLS", needsSocks, async (t) => {
  const { url } = await startOrigin(
    t,
    (response, { socket }) => response.end(socket.remoteAddress),
  );
  const { ca, issue } = createAuthority();
  const [socks, secure] = [await startSocks(), await startTlsFront(url, issue("server"))];
  t.after(() => [socks, secure].forEach((server) => server.close()));
  const agent = new (requireTool("socks-proxy-agent").SocksProxyAgent)(socks.url);
  const from = async (...call) => (await ours(...call)).text();
  const secureUrl = secure.url.replace("localhost", "127.0.0.1");
  assert.equal(await from(url, { agent }), PROXY_ADDRESS);
  assert.equal(await from(secureUrl, { agent, ca }), PROXY_ADDRESS);
  assert.equal(await from(secureUrl, { proxy: new URL(socks.url), ca }), PROXY_ADDRESS);
  const code = "UNABLE_TO_VERIFY_LEAF_SIGNATURE";
  for (const options of [{}, { agent }]) await assert.rejects(from(secureUrl, options), { code });
  assert.equal(await from(secureUrl, { rejectUnauthorized: false }), "127.0.0.1");
  const checkServerIdentity = () => Object.assign(new Error("Not pinned"), { code: "EPIN" });
  await assert.rejects(from(secureUrl, { ca, checkServerIdentity }), { code: "EPIN" });
});

test("data: URLs, as in node-fetch", async () => {
  const response = await ours("data:text/plain;base64,aGk=");
  assert.deepEqual([response.headers.get("content-type"), await response.text()], [
    "text/plain",
    "hi",
  ]);
  await assert.rejects(ours("data:no-comma"), { name: "FetchError" });
});
