// The whole product on a bad network, and under load.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { createClient } from "../../mod.ts";
import { run, scriptCommand } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { answer, breakOff, endless, redirect, reset, silence, stall } from "../support/origin.ts";
import { freePort } from "../support/ports.ts";
import { seeded } from "../support/random.ts";
import { bytesAnswer } from "../support/registry-answers.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

const TRANSPORTS = {
  "the platform's fetch": {},
  "the host's sockets": { localAddress: "127.0.0.1" },
};

/** Publishes `p0`, `p1` and so on, each with a file of random bytes. */
function stock(registry, count, size) {
  return Array.from({ length: count }, (_, index) => {
    const data = randomBytes(size);
    return { data, ...registry.publish({ name: `p${index}`, version: "1.0.0" }, { data }) };
  });
}

/** What a script prints. It must end by itself, with no warning and no unhandled rejection. */
async function outputOf(code, data, before = []) {
  const [program, ...args] = scriptCommand(code, data);
  const { stdout, stderr, status } = await run([...before, program, "--expose-gc", ...args]);
  assert.deepEqual([stderr, status], ["", 0]);
  return JSON.parse(stdout);
}

for (const [over, transport] of Object.entries(TRANSPORTS)) {
  test(`with a third of all responses failing, 200 of 200 packages extract, over ${over}`, async (t) => {
    const registry = await stockedRegistry(t);
    const packages = stock(registry, 200, 20_000);
    // Each URL has a sequence of its own, so that the order of requests does not matter.
    const fates = new Map(packages.flatMap(({ name, path, tarball }, index) => [
      [`/${name}/latest`, { random: seeded(index) }],
      [path, { random: seeded(1000 + index), tarball }],
    ]));
    let failed = 0;
    registry.intercept((path) => fates.has(path), (request, response, proceed) => {
      const { random, tarball } = fates.get(request.url);
      if (!random.chance(1 / 3)) return proceed();
      failed++;
      const faults = [reset, silence, answer(429, "<html>", { "retry-after": "0" }), answer(503)];
      const cut = tarball &&
        [tarball, random.below(tarball.length), { etag: bytesAnswer(tarball).etag }];
      random.pick(cut ? [...faults, breakOff(...cut), stall(...cut)] : faults)(response);
    });
    const retry = { retries: 15, minTimeout: 1, maxTimeout: 20 };
    const client = createClient({
      ...registry.options,
      ...transport,
      cache: tempFolder(),
      retry,
      timeout: 1000,
    });
    const out = tempFolder();
    await Promise.all(packages.map(async ({ name, data }) => {
      assert.equal((await client.extract(name, join(out, name))).signature.status, "verified");
      assert.ok(data.equals(readFileSync(join(out, name, "data"))), name);
    }));
    assert.equal(listTree(out).length, 400);
    const resumed = registry.requests.filter(({ headers }) => headers.range).length;
    assert.ok(failed > 150 && resumed > 10);
    t.diagnostic(`${failed} of ${registry.requests.length} responses failed; ${resumed} ranges`);
  });

  test(`success, failure and abort leave no timer, socket or rejection, over ${over}`, async (t) => {
    const registry = await stockedRegistry(t);
    const bytes = Buffer.alloc(1000);
    const faults = {
      reset,
      silence,
      stall: stall(bytes, 10),
      broken: breakOff(bytes, 10),
      endless: endless(),
      loop: redirect("/loop.tgz"),
      busy: answer(503, "", { "retry-after": "3600" }),
      missing: endless(404),
    };
    for (const [name, fault] of Object.entries(faults)) {
      registry.intercept(`/${name}.tgz`, (_request, response) => fault(response));
    }
    // Each timer is set for an hour, so one that is left behind shows.
    const code = `
      const hour = 3_600_000;
      const retry = { retries: 1, minTimeout: 0, maxTimeout: hour };
      const client = lading.createClient({ ...data.options, timeout: hour, retry, limits: { tarballBytes: 2 ** 22 } });
      const get = (spec, more) => client.unpack(spec, more).then(() => "ok", (error) => error.code ?? error);
      const at = (name) => data.options.registry + name + ".tgz";
      function aborted(spec, hook) {
        const controller = new AbortController();
        const abort = () => setTimeout(() => controller.abort("aborted"), 20);
        return get(spec, { signal: controller.signal, [hook]: abort });
      }
      const outcomes = await Promise.all([
        ...["pkg", data.nobody, ...["reset", "broken", "endless", "loop", "missing"].map(at)].map((spec) => get(spec)),
        ...["silence", "stall"].map((name) => get(at(name), { timeout: 100 })),
        aborted(at("stall"), "onProgress"),
        aborted(at("busy"), "onRetry"),
      ]);
      const isLeft = (kind) => /TCP|Timeout/.test(kind);
      for (let turn = 0; turn < 500 && process.getActiveResourcesInfo().some(isLeft); turn++) {
        await new Promise((resolve) => setTimeout(() => setImmediate(resolve), 10));
      }
      console.log(JSON.stringify([outcomes.join(" "), process.getActiveResourcesInfo().filter(isLeft)]));
      process.exit();`;
    const nobody = `http://127.0.0.1:${await freePort()}/a.tgz`;
    assert.deepEqual(
      await outputOf(code, { options: { ...registry.options, ...transport }, nobody }),
      [
        "ok ECONNREFUSED ECONNRESET ECONNRESET ELIMIT EMAXREDIRECT E404 ETIMEDOUT ETIMEDOUT aborted aborted",
        [],
      ],
    );
  });
}

test("2,000 extracts at once on one client keep to 256 files, 32 sockets and bounded memory", {
  skip: process.platform === "win32",
}, async (t) => {
  const registry = await stockedRegistry(t);
  stock(registry, 2000, 5000);
  const sockets = new Set();
  let mostSockets = 0;
  registry.intercept(/./, ({ socket }, _response, proceed) => {
    if (!sockets.has(socket)) sockets.add(socket.on("close", () => sockets.delete(socket)));
    mostSockets = Math.max(mostSockets, sockets.size);
    proceed();
  });
  const code = `
    const held = new Set();
    let mostHeld = 0;
    function onProgress({ phase, spec }) {
      if (phase === "download") mostHeld = Math.max(mostHeld, held.add(spec).size);
    }
    const client = lading.createClient({ ...data.options, onProgress });
    function extract(_, index) {
      const spec = "p" + index + "@1.0.0";
      return client.extract(spec, data.out + "/" + index).finally(() => held.delete(spec));
    }
    const receipts = await Promise.all(Array.from({ length: 2000 }, extract));
    const clean = receipts.filter(({ warnings }) => warnings.length === 0).length;
    console.log(JSON.stringify({ clean, mostHeld, megabytes: process.resourceUsage().maxRSS >> 10 }));`;
  const [out, options] = [tempFolder(), { ...registry.options, cache: tempFolder() }];
  const limited = ["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh"];
  const { clean, mostHeld, megabytes } = await outputOf(code, { options, out }, limited);
  t.diagnostic(`${mostSockets} sockets, ${mostHeld} tarballs, ${megabytes} MB resident`);
  assert.deepEqual([clean, listTree(out).length], [2000, 4000]);
  assert.ok(mostSockets <= 32 && mostHeld > 0 && mostHeld <= 64 && megabytes < 350);
});

test("a long-lived client's memory levels off", async (t) => {
  const registry = await stockedRegistry(t, { maxAge: 0 });
  stock(registry, 1000, 10);
  const code = `
    const { signal } = new AbortController();
    const client = lading.createClient({ ...data, signal });
    const sizes = [];
    for (let round = 0; round < 10; round++) {
      const numbers = Array.from({ length: 100 }, (_, index) => round * 100 + index);
      await Promise.all(numbers.map((number) => client.unpack("p" + number)));
      await Promise.allSettled(numbers.slice(80).map((number) => client.unpack("absent" + number)));
      for (let pass = 0; pass < 3; pass++) await new Promise((resolve) => setTimeout(resolve, 10, gc()));
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      sizes.push((heapUsed + arrayBuffers) >> 10);
    }
    console.log(JSON.stringify(sizes));`;
  const sizes = await outputOf(code, { ...registry.options, cache: tempFolder() });
  t.diagnostic(`kB in use after each 100 packages: ${sizes.join(" ")}`);
  // Keeping even each package's manifest and signature would add more than this.
  assert.ok(sizes[9] - sizes[4] < 1000);
});
