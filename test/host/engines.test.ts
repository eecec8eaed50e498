// The command has the host's engines, and the library the web's. They must agree.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { extract, unpack } from "../../mod.ts";
import { engines } from "../../src/base/engines.ts";
import { cryptoEngines } from "../../src/host/engines/crypto.ts";
import { gunzipByZlib } from "../../src/host/engines/zlib.ts";
import { run, start } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { needsMounts, runAfterMounting } from "../support/mounts.ts";
import { seeded } from "../support/random.ts";
import { integrityOf, tar } from "../support/tarballs.ts";

buildIfStale();

/** Holds the two engines to one outcome, and gives it. */
async function outcomeOnBoth(spec, options, label) {
  const attempt = () => unpack(spec, { ...options, cache: false }).catch(({ code }) => code);
  const byWeb = await attempt();
  Object.assign(engines, cryptoEngines, { gunzip: gunzipByZlib });
  const byHost = await attempt();
  for (const name of Object.keys(engines)) delete engines[name];
  assert.deepEqual(byHost, byWeb, label);
  return typeof byWeb === "string" ? byWeb : "ok";
}

test("every framing of gzip, and every damage, ends alike", async (t) => {
  const registry = await registryFor(t);
  const random = seeded(15);
  const outcomes = new Set();
  for (const size of [10, 3_000_000]) {
    const whole = tar([
      { name: "package/package.json", body: '{"name":"a","version":"1.0.0"}' },
      { name: "package/body", body: Buffer.alloc(size, random.bytes(999)) },
    ]);
    const zipped = gzipSync(whole);
    const flipped = (at) => zipped.map((byte, index) => index === at ? byte ^ 1 : byte);
    const files = {
      plain: zipped,
      padded: Buffer.concat([zipped, Buffer.alloc(600)]),
      "trailing text": Buffer.concat([zipped, Buffer.from("text")]),
      "trailing size": Buffer.concat([zipped, zipped.subarray(-4)]),
      "two members": Buffer.concat([
        gzipSync(whole.subarray(0, 700)),
        gzipSync(whole.subarray(700)),
      ]),
      "cut member": Buffer.concat([zipped, zipped.subarray(0, 12)]),
      "wrong checksum": flipped(zipped.length - 8),
      "wrong size": flipped(zipped.length - 1),
      "no trailer": zipped.subarray(0, -8),
      "magic alone": zipped.subarray(0, 2),
    };
    for (let round = 0; round < 10; round++) files[round] = flipped(random.below(zipped.length));
    for (const [label, file] of Object.entries(files)) {
      registry.publishTarball(file, { manifest: { name: "a", version: "1.0.0" } });
      for (const limits of [undefined, { unpackedBytes: 100_000 }]) {
        const isDamaged = limits && label !== "plain";
        if (!isDamaged) {
          outcomes.add(await outcomeOnBoth("a", { ...registry.options, limits }, label));
        }
      }
    }
  }
  assert.deepEqual([...outcomes].sort(), ["ELIMIT", "TAR_BAD_ARCHIVE", "ok"]);
});

test("hashes and signatures are judged alike", async (t) => {
  const registry = await registryFor(t);
  const { tarball, manifest: { dist } } = registry.publish({ name: "a", version: "1.0.0" });
  for (const algorithm of ["sha1", "sha256", "sha384", "sha512"]) {
    for (const [bytes, wanted] of [[tarball, "ok"], ["other", "EINTEGRITY"]]) {
      const options = { ...registry.options, integrity: integrityOf(bytes, algorithm) };
      assert.equal(await outcomeOnBoth("a", options), wanted);
    }
  }
  const good = Buffer.from(dist.signatures[0].sig, "base64");
  const bad = [
    ...[0, 1, 3, 9, 50].map((at) => good.map((byte, index) => index === at ? byte ^ 1 : byte)),
    Buffer.from("3006020100020100", "hex"),
    Buffer.concat([good, Buffer.alloc(1)]),
  ];
  for (const signature of bad) {
    registry.edit("a", ({ versions }) => {
      versions["1.0.0"].dist.signatures[0].sig = signature.toString("base64");
    });
    assert.equal(await outcomeOnBoth("a", registry.options), "EINTEGRITYSIGNATURE");
  }
});

/** Makes the command say when it starts a thread, and gives it a task. */
const SPY = `data:text/javascript,
  const { prototype } = process.getBuiltinModule("worker_threads").Worker;
  const { postMessage } = prototype;
  process.on("worker", () => console.error("started"));
  prototype.postMessage = function (...args) { console.error("task"); postMessage.apply(this, args); };`;

async function manyFiles(t, count) {
  const registry = await registryFor(t);
  const files = Array.from({ length: count }, (_, n) => [`${n >> 6}/${n}`, `${n};`.repeat(900)]);
  registry.publish({ name: "a", version: "1.0.0" }, Object.fromEntries(files));
  const flags = [`--registry=${registry.url}`, "--no-npmrc", "--no-cache", "--no-tuf-mirror"];
  const command = (
    folder,
  ) => [process.execPath, "--import", SPY, bin, "extract", "a", folder, ...flags];
  return { command, options: registry.options };
}

const needsTwoCores = { skip: availableParallelism() < 2 && "needs two cores" };

test("threads write what the main one writes, and only for much work", needsTwoCores, async (t) => {
  for (const [count, wanted] of [[100, /^$/], [6000, /^started\n[^]*task/]]) {
    const { command, options } = await manyFiles(t, count);
    const [byCommand, byLibrary] = [tempFolder(), tempFolder()];
    assert.match((await run(command(byCommand))).stderr, wanted);
    await extract("a", byLibrary, options);
    assert.deepEqual(readTree(byCommand), readTree(byLibrary));
  }
});

test("an interruption stops the threads, and leaves nothing", needsTwoCores, async (t) => {
  const { command } = await manyFiles(t, 6000);
  const parent = tempFolder();
  const { child, ended } = start(command(join(parent, "out")));
  child.stderr.on(
    "data",
    (text) => `${text}`.includes("task") && !child.killed && child.kill("SIGINT"),
  );
  assert.deepEqual([(await ended).status, readdirSync(parent)], [130, []]);
});

test("a disk that fills up under a thread gives its own code", needsMounts, async (t) => {
  const { command } = await manyFiles(t, 6000);
  const folder = tempFolder();
  const line = 'mount -t tmpfs -o size=36m none "$0"';
  const { status, stderr } = await runAfterMounting(line, folder, command(join(folder, "out")));
  assert.equal(status, 1);
  assert.match(stderr, /lading: ENOSPC/);
});
