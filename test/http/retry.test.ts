import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { test } from "node:test";
import { createFetch } from "../../mod.ts";
import {
  answer,
  breakOff,
  ok,
  reset,
  silence,
  stall,
  startOrigin,
  until,
} from "../support/origin.ts";
import { freePort } from "../support/ports.ts";
import { onEachTransport, quickly } from "./transports.ts";

onEachTransport((fetch) => {
  test("408, 420, 429 and 5xx are retried, and other statuses are not", async (t) => {
    const attempts = { 408: 2, 420: 2, 429: 2, 500: 2, 503: 2, 599: 2, 401: 1, 403: 1, 404: 1 };
    for (const [status, count] of Object.entries(attempts)) {
      const { url } = await startOrigin(t, answer(+status, "<html>"), ok());
      const response = await fetch(url, { retry: quickly(3) });
      assert.equal(response.headers.get("x-fetch-attempts"), `${count}`, status);
      assert.equal(response.status, count === 2 ? 200 : +status);
    }
  });

  test("the last refusal is the answer, and onRetry sees each cause", async (t) => {
    const { url } = await startOrigin(t, reset, answer(429), answer(503, "busy"));
    const causes = [];
    const onRetry = (cause) => causes.push(cause instanceof Response ? cause.status : cause.code);
    const response = await fetch(url, { retry: quickly(2), onRetry });
    assert.deepEqual([response.status, await response.text()], [503, "busy"]);
    assert.deepEqual(causes, ["ECONNRESET", 429]);
  });

  test("a refused connection and a time-out are retried", async (t) => {
    const silent = await startOrigin(t, silence);
    const failures = [
      [`http://127.0.0.1:${await freePort()}/`, 0, "ECONNREFUSED", "system"],
      [silent.url, 20, "ETIMEDOUT", "request-timeout"],
    ];
    for (const [url, timeout, code, type] of failures) {
      let retries = 0;
      const options = { timeout, retry: quickly(2), onRetry: () => retries++ };
      await assert.rejects(fetch(url, options), { code, type, retriable: true });
      assert.equal(retries, 2);
    }
  });

  test("a body in bytes is sent again, but never a POST, a PATCH or a stream", async (t) => {
    const cases = [
      ["PUT", "x", ["x", "x"]],
      ["POST", "x", ["x"]],
      ["PATCH", "x", ["x"]],
      ["PUT", new Blob(["x"]).stream(), ["x"]],
    ];
    for (const [method, body, sent] of cases) {
      const { url, requests } = await startOrigin(t, answer(503));
      await fetch(url, { method, body, retry: quickly(1) });
      assert.deepEqual(requests.map(({ body }) => body), sent);
    }
  });

  test("a body that stalls or breaks off fails with a code", async (t) => {
    const { url } = await startOrigin(t, breakOff("0123456789", 5), stall("0123456789", 5));
    const read = async (options) => await (await fetch(url, options)).text();
    await assert.rejects(read(), { code: "ECONNRESET", type: "system" });
    await assert.rejects(read({ timeout: 1000 }), { code: "ETIMEDOUT", type: "body-timeout" });
  });

  const moments = {
    "while waiting for headers": silence,
    "in the body": stall("0123456789", 5),
    "between attempts": answer(503, "", { connection: "close" }),
  };
  for (const [moment, handler] of Object.entries(moments)) {
    test(`an abort ${moment} gives its reason and closes the connection`, async (t) => {
      const { url, requests, sockets } = await startOrigin(t, handler);
      const controller = new AbortController();
      const reason = new Error("enough");
      let reached = handler === silence;
      const options = {
        signal: controller.signal,
        retry: { retries: 1, minTimeout: 60_000 },
        onRetry: () => reached = true,
      };
      const result = fetch(url, options).then((response) => (reached = true, response.text()));
      await until(() => reached && requests.length > 0);
      controller.abort(reason);
      await assert.rejects(result, (error) => error === reason);
      await until(() => [...sockets][0].destroyed);
      assert.equal(requests.length, 1);
    });
  }

  test("an abort before the call, or in the queue, sends nothing", async (t) => {
    const held = [];
    const { url, requests } = await startOrigin(t, (response) => held.push(response), ok());
    const single = fetch.defaults({ maxSockets: 1 });
    await assert.rejects(single(url, { signal: AbortSignal.abort() }), { name: "AbortError" });
    const controller = new AbortController();
    const calls = [single(url), single(`${url}queued`, { signal: controller.signal }), single(url)];
    await until(() => held.length > 0);
    controller.abort();
    await assert.rejects(calls[1], { name: "AbortError" });
    held[0].end();
    await calls[2];
    assert.deepEqual(requests.map(({ url }) => url), ["/", "/"]);
  });

  test("a signal keeps no listener once its requests are over", async (t) => {
    const { url } = await startOrigin(t, reset, answer(503), ok());
    const { signal } = new AbortController();
    await (await fetch(url, { signal, retry: quickly(2) })).text();
    assert.deepEqual(getEventListeners(signal, "abort"), []);
  });
});

/** The waits between attempts at a server that always answers 429, taken from a stopped clock. */
async function waitsOf(t, options, headers) {
  const waits = [];
  const timer = t.mock.method(globalThis, "setTimeout", (wake, delay) => {
    waits.push(delay);
    queueMicrotask(wake);
  });
  const fetch = () => Promise.resolve(new Response(null, { status: 429, headers }));
  await createFetch({ fetch, ...options })("http://127.0.0.1/");
  timer.mock.restore();
  return waits;
}

test("retry is a count, false or an object, and npm's names work too", async (t) => {
  assert.deepEqual(await waitsOf(t, {}), []);
  assert.deepEqual(await waitsOf(t, { retry: false, fetchRetries: 3 }), []);
  assert.equal((await waitsOf(t, { retry: 3 })).length, 3);
  const retry = { retries: 4, factor: 3, minTimeout: 10, maxTimeout: 200, randomize: false };
  assert.deepEqual(await waitsOf(t, { retry }), [10, 30, 90, 200]);
  const npm = { fetchRetries: 3, fetchRetryFactor: 5, fetchRetryMintimeout: 2 };
  assert.deepEqual(
    await waitsOf(t, { ...npm, fetchRetryMaxtimeout: 40, retry: { randomize: false } }),
    [2, 10, 40],
  );
});

test("jitter stretches each wait by up to its own length", async (t) => {
  const waits = await waitsOf(t, { retry: { retries: 20, factor: 1, minTimeout: 100 } });
  assert.ok(waits.every((wait) => wait >= 100 && wait < 200));
  assert.ok(new Set(waits).size > 10);
});

test("Retry-After lengthens a wait, up to maxTimeout, and never shortens it", async (t) => {
  t.mock.method(Date, "now", () => Date.parse("2030-01-01T00:00:00Z"));
  const retry = { retries: 1, minTimeout: 100, randomize: false };
  const waits = [
    ["7", 7000],
    ["0", 100],
    ["99999999999", 60_000],
    ["Tue, 01 Jan 2030 00:00:05 GMT", 5000],
    ["Tue, 01 Jan 2019 00:00:05 GMT", 100],
    ["soon", 100],
  ];
  for (const [value, wait] of waits) {
    assert.deepEqual(await waitsOf(t, { retry }, { "retry-after": value }), [wait], value);
  }
});

test("the timeout is for silence, not for the whole body", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  let left = 5;
  const pull = (controller) => {
    t.mock.timers.tick(900);
    left-- > 0 ? controller.enqueue(Uint8Array.of(97)) : controller.close();
  };
  const fetch = () =>
    Promise.resolve(new Response(new ReadableStream({ pull }, { highWaterMark: 0 })));
  const response = await createFetch({ fetch, timeout: 1000 })("http://127.0.0.1/");
  assert.equal(await response.text(), "aaaaa");
});

test("the timeout holds even if the caller's fetch ignores its signal", async () => {
  const deaf = createFetch({ fetch: () => new Promise(() => {}), timeout: 5 });
  await assert.rejects(deaf("http://127.0.0.1/"), { code: "ETIMEDOUT" });
});

test("an unknown host is not retried, and a passing DNS failure is", async () => {
  for (const [code, attempts] of [["ENOTFOUND", 1], ["EAI_AGAIN", 3]]) {
    let count = 0;
    const fetch = () => (count++, Promise.reject(new TypeError("failed", { cause: { code } })));
    await assert.rejects(createFetch({ fetch, retry: quickly(2) })("http://127.0.0.1/"), {
      code: "ENOTFOUND",
    });
    assert.equal(count, attempts);
  }
});
