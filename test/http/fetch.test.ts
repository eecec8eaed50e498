import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Readable, Stream } from "node:stream";
import { test } from "node:test";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { createFetch } from "../../mod.ts";
import { answer, endless, ok, startOrigin, until } from "../support/origin.ts";
import { integrityOf } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";
import { onEachTransport, quickly } from "./transports.ts";

onEachTransport((fetch) => {
  test("gives the platform's own Response", async (t) => {
    const { url } = await startOrigin(t, ok('{"a":1}', { "set-cookie": ["a=1", "b=2"] }));
    const response = await fetch(`${url}path?query#fragment`);
    assert.ok(response instanceof Response && response.headers instanceof Headers);
    assert.deepEqual(response.headers.getSetCookie(), ["a=1", "b=2"]);
    for (const copy of [response.clone(), response]) {
      const { status, statusText, redirected } = copy;
      assert.deepEqual(
        [status, statusText, copy.url, redirected, await copy.json()],
        [200, "OK", `${url}path?query`, false, { a: 1 }],
      );
    }
  });

  test("any status is an answer, with or without a body", async (t) => {
    for (const status of [204, 205, 304, 404, 500, 999]) {
      const { url } = await startOrigin(t, answer(status));
      const response = await fetch(url);
      assert.deepEqual([response.status, await response.text()], [status, ""]);
    }
  });

  test("an encoding that is declared for no body is harmless", async (t) => {
    for (const encoding of ["gzip", "br", "deflate"]) {
      for (const [method, status] of [["HEAD", 200], ["GET", 304], ["GET", 200]]) {
        const { url } = await startOrigin(t, answer(status, "", { "content-encoding": encoding }));
        assert.equal(await (await fetch(url, { method })).text(), "");
      }
    }
  });

  const bodies = [
    ["text", () => "hé", "hé", "text/plain;charset=UTF-8"],
    ["a Buffer", () => Buffer.from("bytes"), "bytes"],
    ["a view", () => new TextEncoder().encode("-view-").subarray(1, 5), "view"],
    ["a Blob", () => new Blob(["blob"], { type: "a/b" }), "blob", "a/b"],
    [
      "a form",
      () => new URLSearchParams({ a: "b c" }),
      "a=b+c",
      "application/x-www-form-urlencoded;charset=UTF-8",
    ],
    ["a web stream", () => new Blob(["stream"]).stream(), "stream"],
    ["a Node stream of text and bytes", () => Readable.from(["a", Buffer.from("b")]), "ab"],
  ];
  for (const [kind, make, text, type] of bodies) {
    test(`sends ${kind} with any method`, async (t) => {
      const { url, requests } = await startOrigin(t, ok());
      for (const method of ["POST", "PUT", "PATCH", "DELETE"]) {
        await fetch(url, { method: method.toLowerCase(), body: make() });
        const seen = requests.at(-1);
        assert.deepEqual(
          [seen.method, seen.body, seen.headers["content-type"]],
          [method, text, type],
        );
      }
    });
  }

  test("sends FormData under the boundary that it declares", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    const body = new FormData();
    body.set("field", "value");
    await fetch(url, { method: "POST", body });
    const [{ body: sent, headers }] = requests;
    assert.equal((await new Response(sent, { headers }).formData()).get("field"), "value");
  });

  test("takes a Request, under the options and over the defaults", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    const request = new Request(url, { method: "PUT", body: "x", headers: { b: "2", c: "2" } });
    await fetch.defaults({ headers: { a: "1", b: "1" } })(request, { headers: { C: "3" } });
    const [{ method, body, headers: { a, b, c } }] = requests;
    assert.deepEqual([method, body, a, b, c], ["PUT", "x", "1", "2", "3"]);
    await assert.rejects(fetch(request), { code: "EINVALIDOPTION", option: "body" });
  });

  test("defaults chain, and leave their parent alone", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    const parent = fetch.defaults(`${url}home`, { headers: new Headers({ a: "1" }) });
    await parent.defaults({ method: "PUT", headers: [["b", "2"]], userAgent: "mine" })();
    await parent();
    assert.deepEqual(
      requests.map(({ method, url, headers }) => [method, url, headers.b, headers["user-agent"]]),
      [["PUT", "/home", "2", "mine"], ["GET", "/home", undefined, "lading"]],
    );
    assert.ok(requests.every(({ headers }) => headers.a === "1"));
  });

  test("credentials in the URL become a header, and leave the URL", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    assert.equal((await fetch(url.replace("//", "//me:p%40ss@"))).url, url);
    assert.equal(requests[0].headers.authorization, `Basic ${btoa("me:p@ss")}`);
  });

  const encoders = [
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync, " without its header"],
    ["br", brotliCompressSync],
  ];
  for (const [encoding, encode, detail = ""] of encoders) {
    test(`decodes ${encoding}${detail}`, async (t) => {
      const { url } = await startOrigin(t, ok(encode("text"), { "content-encoding": encoding }));
      assert.equal(await (await fetch(url)).text(), "text");
    });
  }

  test("a body that does not decode is a coded error", async (t) => {
    const { url } = await startOrigin(t, ok("not gzip at all", { "content-encoding": "gzip" }));
    await assert.rejects(fetch(url).then((response) => response.text()), {
      name: "LadingError",
      type: "system",
    });
  });

  test("compress: false asks for no encoding", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    await fetch(url);
    await fetch(url, { compress: false });
    assert.match(requests[0].headers["accept-encoding"], /gzip/);
    assert.equal(requests[1].headers["accept-encoding"], "identity");
  });

  test("size counts decoded bytes, and allows exactly so many", async (t) => {
    const body = gzipSync(Buffer.alloc(100_000));
    const { url } = await startOrigin(t, ok(body, { "content-encoding": "gzip" }));
    assert.equal((await (await fetch(url, { size: 100_000 })).text()).length, 100_000);
    await assert.rejects((await fetch(url, { size: 99_999 })).text(), {
      code: "ELIMIT",
      type: "max-size",
    });
  });

  test("size ends an endless body and its connection", async (t) => {
    const { url, sockets } = await startOrigin(t, endless());
    await assert.rejects((await fetch(url, { size: 2 ** 20 })).text(), { code: "ELIMIT" });
    await until(() => [...sockets][0].destroyed);
  });

  for (const algorithm of ["sha1", "sha256", "sha384", "sha512"]) {
    test(`integrity checks ${algorithm}`, async (t) => {
      const { url } = await startOrigin(t, ok("right"), ok("wrong"));
      const integrity = integrityOf("right", algorithm);
      assert.equal(await (await fetch(url, { integrity })).text(), "right");
      const found = integrityOf("wrong", algorithm);
      await assert.rejects(fetch(url, { integrity }), { code: "EINTEGRITY", found });
    });
  }

  test("integrity holds for every success, and leaves a refusal alone", async (t) => {
    const integrity = integrityOf("right");
    const { url } = await startOrigin(t, answer(203, "x"), answer(206, "x"), answer(404, "no"));
    await assert.rejects(fetch(url, { integrity }), { code: "EINTEGRITY" });
    await assert.rejects(fetch(url, { integrity }), { code: "EINTEGRITY" });
    assert.equal(await (await fetch(url, { integrity })).text(), "no");
  });

  test("a body that was damaged on the way is fetched again", async (t) => {
    const { url } = await startOrigin(t, ok("wrong"), ok("right"));
    const response = await fetch(url, { integrity: integrityOf("right"), retry: quickly(1) });
    assert.equal(await response.text(), "right");
  });

  test("maxSockets bounds each origin by itself", async (t) => {
    const held = [];
    const busy = await startOrigin(t, (response) => held.push(response));
    const idle = await startOrigin(t, ok());
    const limited = fetch.defaults({ maxSockets: 3 });
    const all = Array.from({ length: 12 }, async () => (await limited(busy.url)).text());
    for (let round = 1; round <= 4; round++) {
      await until(() => held.length >= 3);
      await limited(idle.url);
      assert.equal(busy.requests.length, 3 * round);
      for (const response of held.splice(0)) response.end("ok");
    }
    assert.deepEqual(await Promise.all(all), Array(12).fill("ok"));
  });

  test("maxSockets bounds the connections too", async (t) => {
    const { url, sockets } = await startOrigin(t, ok());
    const get = async () => await (await fetch(url, { maxSockets: 4 })).text();
    await Promise.all(Array.from({ length: 60 }, get));
    assert.ok(sockets.size <= 4, `${sockets.size} connections`);
  });

  test("a short body that nobody reads, or one that is cancelled, frees its place", async (t) => {
    const { url } = await startOrigin(t, ok(), endless(), ok("last"));
    const single = fetch.defaults({ maxSockets: 1 });
    await single(url);
    await (await single(url)).body.cancel();
    assert.equal(await (await single(url)).text(), "last");
  });
});

test("a 400 is asked for once more without Sec-Fetch-Mode, and the origin is remembered", async (t) => {
  const { url, requests } = await startOrigin(
    t,
    (response, { headers }) => answer(headers["sec-fetch-mode"] ? 400 : 200, "body")(response),
  );
  const fetch = createFetch();
  assert.deepEqual([(await fetch(url)).status, (await fetch(url)).status], [200, 200]);
  assert.equal(requests.length, 3);
});

test("the caller's own fetch is the transport", async () => {
  const fetch = (url, { headers }) => Promise.resolve(new Response(`${url} ${headers.a}`));
  const own = createFetch({ fetch, headers: { a: "1" } });
  assert.equal(await (await own("http://127.0.0.1/x")).text(), "http://127.0.0.1/x 1");
  await assert.rejects(own("http://127.0.0.1/x", { strictSSL: false }), {
    code: "EINVALIDOPTION",
    option: "strictSSL",
  });
});

test("a wrong option is refused by name before anything is sent", async (t) => {
  const { url, requests } = await startOrigin(t, ok());
  const wrong = [
    { timeout: -1 },
    { timeout: "5" },
    { retry: true },
    { retry: { retries: NaN } },
    { maxSockets: 0 },
    { cache: "sometimes" },
    { cachePath: {} },
    { redirect: "never" },
    { method: "GET /x" },
    { signal: {} },
    { integrity: "md5-AAAA" },
    { body: "with GET" },
    { body: new Stream(), method: "POST" },
    { agent: {} },
    { dns: { ttl: "long" } },
    { pfx: "x" },
    { checkServerIdentity() {} },
    { timeouts: {} },
    { cafile: "ca.pem" },
    { retry: { retrys: 1 } },
    { cacheManager: "folder" },
    { rejectUnauthorized: "no" },
    { integrity: {} },
    { integrity: { toString: () => "" } },
    { proxy: { port: 80 } },
  ];
  for (const options of wrong) {
    const [option] = Object.keys(options);
    await assert.rejects(createFetch()(url, options), { code: "EINVALIDOPTION", option });
  }
  await assert.rejects(createFetch()("/relative"), { code: "EINVALIDOPTION" });
  await assert.rejects(createFetch()("file:///a"), { code: "EUNSUPPORTEDPROTOCOL" });
  assert.throws(() => createFetch({ size: -1 }), { code: "EINVALIDOPTION" });
  assert.deepEqual(requests, []);
});

onEachTransport((fetch) => {
  test("no option or URL can add a header", async (t) => {
    const { url, requests } = await startOrigin(t, ok());
    for (const text of ["a\r\nx-added: 1", "a\nx-added: 1", "a\rb", "a\0b", "a\u010ax-added: 1"]) {
      const places = [{ headers: { a: text } }, { headers: { [text]: "1" } }, { userAgent: text }];
      for (const options of [...places, { method: text }]) {
        await assert.rejects(fetch(url, options), { code: "EINVALIDOPTION" });
      }
    }
    await fetch(`${url.replace("//", "//a%0d%0ax-added%3a1:b@")} HTTP/1.1\r\nx-added: 1\r\n`);
    assert.deepEqual(requests.map(({ headers }) => headers["x-added"]), [undefined]);
  });
});

test("dns resolves a name once for as long as its ttl, and keeps no failure", async (t) => {
  const { url } = await startOrigin(t, ok());
  const named = url.replace("127.0.0.1", "origin.example");
  let calls = 0;
  function lookup(_name, _options, done) {
    calls++;
    if (calls === 1) done(Object.assign(new Error("no such name"), { code: "ENOTFOUND" }));
    else done(null, "127.0.0.1", 4);
  }
  const fetch = createFetch({ dns: { lookup }, headers: { connection: "close" }, proxy: false });
  await assert.rejects(fetch(named), { code: "ENOTFOUND" });
  for (let round = 0; round < 3; round++) await (await fetch(named)).text();
  assert.equal(calls, 2);
  await (await fetch(named, { dns: { lookup, ttl: 0 } })).text();
  assert.equal(calls, 3);
});

test("integrity may be an object of ssri", async (t) => {
  const { url } = await startOrigin(t, ok("body"));
  const { fromData } = requireTool("ssri");
  assert.equal(await (await createFetch()(url, { integrity: fromData("body") })).text(), "body");
  await assert.rejects(createFetch()(url, { integrity: fromData("other") }), {
    code: "EINTEGRITY",
  });
});
