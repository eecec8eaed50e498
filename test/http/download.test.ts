import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { download } from "../../src/http/download.ts";
import { createHttpSession } from "../../src/http/exchange.ts";
import { answer, breakOff, endless, ok, stall, startOrigin } from "../support/origin.ts";
import { quickly } from "./transports.ts";

const FILE = "0123456789";
const TAGGED = { etag: '"1"' };

/** The rest of the file from an offset, as a server that honours `Range` sends it. */
const rest = (from, headers = TAGGED) =>
  answer(206, FILE.slice(from), { "content-range": `bytes ${from}-9/10`, ...headers });

for (const transport of [{}, { localAddress: "127.0.0.1" }]) {
  const over = transport.localAddress ? "the host's sockets" : "the platform's fetch";

  /** Gives the body, and the range that each request asked for. */
  const run = async (t, handlers, options) => {
    const { url, requests } = await startOrigin(t, ...handlers);
    const all = { retry: quickly(3), ...transport, ...options };
    const { bytes } = await download(createHttpSession(), url, all);
    return [String(Buffer.from(bytes)), ...requests.map(({ headers }) => headers.range ?? "all")];
  };

  const courses = {
    "a break is resumed": [[breakOff(FILE, 4, TAGGED), rest(4)], ["all", "bytes=4-"]],
    "a refusal between the parts loses nothing": [
      [breakOff(FILE, 4, TAGGED), answer(503), rest(4)],
      ["all", "bytes=4-", "bytes=4-"],
    ],
    "a server that ignores the range gives the whole": [
      [breakOff("abcdefghij", 4, TAGGED), ok(FILE)],
      ["all", "bytes=4-"],
    ],
    "a server that takes no ranges is not asked for one": [
      [breakOff(FILE, 4, { ...TAGGED, "accept-ranges": "none" }), ok(FILE)],
      ["all", "all"],
    ],
    "a document with no validator is fetched again": [[breakOff(FILE, 4), ok(FILE)], [
      "all",
      "all",
    ]],
    "a part from another offset is dropped": [
      [breakOff(FILE, 4, TAGGED), rest(3), ok(FILE)],
      ["all", "bytes=4-", "all"],
    ],
    "a part of another file is dropped": [
      [breakOff("abcdefghij", 4, TAGGED), rest(4, { etag: '"2"' }), ok(FILE)],
      ["all", "bytes=4-", "all"],
    ],
    "a 416 starts afresh": [
      [breakOff(FILE, 4, TAGGED), answer(416), ok(FILE)],
      ["all", "bytes=4-", "all"],
    ],
  };
  for (const [name, [handlers, ranges]] of Object.entries(courses)) {
    test(`${name}, over ${over}`, async (t) => {
      assert.deepEqual(await run(t, handlers), [FILE, ...ranges]);
    });
  }

  test(`a tarball that stalls is resumed, with progress, over ${over}`, async (t) => {
    const seen = [];
    const onProgress = (loaded, total) => seen.push(`${loaded}/${total}`);
    assert.deepEqual(
      await run(t, [stall(FILE, 4), rest(4, {})], { compress: false, timeout: 1000, onProgress }),
      [FILE, "all", "bytes=4-"],
    );
    assert.deepEqual(seen, ["4/10", "10/10"]);
  });

  test(`an encoded body that breaks off is fetched again, over ${over}`, async (t) => {
    const headers = { ...TAGGED, "content-encoding": "gzip" };
    const handlers = [breakOff(gzipSync(FILE), 20, headers), ok(gzipSync(FILE), headers)];
    assert.deepEqual(await run(t, handlers), [FILE, "all", "all"]);
  });

  test(`a declared length is not believed, over ${over}`, async (t) => {
    const liar = breakOff(FILE, 10, { "content-length": 2 ** 45 });
    await assert.rejects(run(t, [liar], { retry: 0 }), { code: "ECONNRESET" });
  });

  test(`an endless body ends at size, and an endless refusal sooner, over ${over}`, async (t) => {
    await assert.rejects(run(t, [endless()], { size: 2 ** 22 }), { code: "ELIMIT" });
    assert.ok((await run(t, [endless(404)]))[0].length <= 2 ** 20);
    await assert.rejects(run(t, [endless(302, { location: "/" })]), { code: "EMAXREDIRECT" });
  });
}
