import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { linkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { constants, gzipSync } from "node:zlib";
import { readTar } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { seeded } from "../support/random.ts";
import { base256, entry, header, longName, MAGIC, pax, tar } from "../support/tarballs.ts";

async function entriesOf(source, options) {
  const entries = [];
  for await (const { data, ...fields } of readTar(source, options)) {
    entries.push({ ...fields, text: Buffer.from(data).toString("latin1") });
  }
  return entries;
}

const brief = async (source) => (await entriesOf(source)).map(({ path, text }) => [path, text]);

function streamOf(bytes, nextSize, cancel) {
  let offset = 0;
  const pull = (controller) =>
    offset < bytes.length
      ? controller.enqueue(bytes.subarray(offset, offset += nextSize()))
      : controller.close();
  return new ReadableStream({ pull, cancel });
}

const LONG = `${"folder/".repeat(30)}é.js`;
const file = { name: "a", body: "one" };
const sound = {
  "v7": [[{ ...file, magic: MAGIC.v7, type: "\0" }], "a"],
  "a ustar prefix": [[{ ...file, prefix: "p/q" }], "p/q/a"],
  "GNU, which has no prefix": [[{ ...file, magic: MAGIC.gnu, prefix: "14" }], "a"],
  "a GNU long name": [[longName(LONG), file], LONG],
  "a pax path": [[pax({ "SCHILY.dev": "1", path: LONG }), file], LONG],
  "a pax size": [[pax({ size: 3 }), { ...file, size: 0 }], "a"],
  "a global pax header": [[pax({ comment: "abc", path: "no" }, "g"), file], "a"],
  "base-256 numbers": [[{ ...file, size: base256(3), uid: base256(2 ** 40, 8) }], "a"],
  "numbers padded with spaces": [[{ ...file, size: "          3 " }], "a"],
  "a name of exactly 100 bytes": [[{ ...file, name: "n".repeat(100) }], "n".repeat(100)],
};
for (const [what, [parts, path]] of Object.entries(sound)) {
  test(`readTar() reads ${what}, with or without end blocks`, async () => {
    for (const endBlocks of [0, 1, 2, 20]) {
      const archive = tar([...parts, { name: "b", body: "two" }], { endBlocks });
      assert.deepEqual(await brief(archive), [[path, "one"], ["b", "two"]]);
    }
  });
}

test("readTar() gives each entry's type, mode, time and link", async () => {
  const archive = tar([
    pax({ mtime: "7.5" }, "g"),
    { name: "d/", type: "5", mode: 0o40755 },
    longName(LONG, "K"),
    { name: "s", type: "2", linkname: "cut" },
    pax({ mtime: 9 }),
    { name: "h", type: "1", linkname: "a" },
    { name: "pipe", type: "6" },
  ]);
  assert.deepEqual(
    (await entriesOf(archive)).map((
      { type, mode, mtime, linkPath },
    ) => [type, mode, mtime, linkPath]),
    [
      ["directory", 0o755, 7.5, ""],
      ["symlink", 0o644, 7.5, LONG],
      ["link", 0o644, 9, "a"],
      ["other", 0o644, 7.5, ""],
    ],
  );
});

const whole = tar([{ name: "a", body: "x".repeat(2000) }]);
const zipped = gzipSync(whole);
const damaged = {
  "nothing": Buffer.alloc(0),
  "a web page": Buffer.from(`<!doctype html>${"<p>Log in</p>".repeat(99)}`),
  "a short web page": Buffer.from("<html></html>"),
  "a wrong checksum": tar([file, { name: "b", checksum: 1 }]),
  "a cut header": tar([file, file]).subarray(0, 1100),
  "a cut body": whole.subarray(0, 1024),
  "a pax header with no entry": tar([file, pax({ path: "b" })], { endBlocks: 0 }),
  "a malformed pax record": tar([{ name: "x", type: "x", body: "99 path=a\n" }, file]),
  "a size that is no number": tar([{ ...file, size: "12x" }]),
  "a negative size": tar([{ ...file, size: base256(-1) }]),
  "a size that no input this short can hold": header({ name: "a", size: 2 ** 29 }),
  "cut gzip": zipped.subarray(0, -20),
  "gzip without its trailer": zipped.subarray(0, -4),
  "a wrong CRC": Buffer.concat([zipped.subarray(0, -8), Buffer.alloc(4), zipped.subarray(-4)]),
};
for (const [what, bytes] of Object.entries(damaged)) {
  test(`readTar() refuses ${what}`, async () => {
    await refusal(entriesOf(bytes), "TAR_BAD_ARCHIVE");
    await refusal(entriesOf(streamOf(bytes, () => 100)), "TAR_BAD_ARCHIVE");
  });
}

test("readTar() holds to each limit, and names it", async () => {
  const archive = tar([file, file]);
  for (const [limit, most] of [["entries", 2], ["unpackedBytes", 6], ["tarballBytes", 3072]]) {
    assert.equal((await entriesOf(archive, { limits: { [limit]: most } })).length, 2);
    const error = await refusal(entriesOf(archive, { limits: { [limit]: most - 1 } }), "ELIMIT");
    assert.match(error.message, new RegExp(`limits.${limit}`));
  }
  await refusal(entriesOf(tar([pax({ path: "p".repeat(2 ** 20) }), file])), "ELIMIT");
  await refusal(entriesOf(archive, { limits: { files: 1 } }), "EINVALIDOPTION");
  await refusal(entriesOf("text"), "EINVALIDOPTION");
});

test("readTar() passes on a stream's failure, and cancels one that it leaves", async () => {
  const failure = new Error("broken");
  for (const start of [whole.subarray(0, 600), zipped.subarray(0, 30)]) {
    const parts = [start];
    const pull = (controller) =>
      parts[0] ? controller.enqueue(parts.pop()) : controller.error(failure);
    await assert.rejects(entriesOf(new ReadableStream({ pull })), failure);
  }
  let isCancelled = false;
  const stream = streamOf(tar(Array(50).fill(file)), () => 512, () => isCancelled = true);
  for await (const _ of readTar(stream)) break;
  assert.ok(isCancelled);
});

test("readTar() gives the same entries for any chunking and any gzip framing", async () => {
  const random = seeded(1);
  const strategies = [constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY];
  const zip = (bytes) =>
    gzipSync(bytes, { level: random.below(10), strategy: random.pick(strategies) });
  for (let round = 0; round < 60; round++) {
    const files = random.some(1, 8, (index) => ({
      name: `${"é/".repeat(random.below(60))}${index}`,
      body: Buffer.alloc(
        random.pick([0, 1, 511, 512, 513, 70_000]),
        random.bytes(1 + random.below(900)),
      ),
    }));
    const plain = Buffer.concat(files.flatMap((part) => [pax({ path: part.name }), entry(part)]));
    const cut = random.below(plain.length);
    const bytes = random.pick([
      () => plain,
      () => zip(plain),
      () => Buffer.concat([zip(plain), Buffer.alloc(1 + random.below(600))]),
      () => Buffer.concat([zip(plain), Buffer.from("trailing text")]),
      () =>
        Buffer.concat([zip(plain.subarray(0, cut)), zip(plain.subarray(cut)), Buffer.from("x")]),
    ])();
    const wanted = files.map(({ name, body }) => [name, body.toString("latin1")]);
    const most = random.pick([bytes.length < 9000 ? 2 : 300, 700, 100_000]);
    assert.deepEqual(await brief(bytes), wanted);
    assert.deepEqual(await brief(streamOf(bytes, () => 1 + random.below(most))), wanted);
  }
});

for (const format of ["gnu", "oldgnu", "posix", "ustar", "v7"]) {
  test(`readTar() reads what GNU tar writes as ${format}`, async () => {
    const deep = { ustar: `${"d".repeat(90)}/${"e".repeat(90)}`, v7: "d/é" }[format] ?? LONG;
    const folder = tempFolder({ "p/a": "one", [`p/${deep}`]: "x".repeat(513), "p/b": "" });
    symlinkSync("a", join(folder, "p/soft"));
    linkSync(join(folder, "p/a"), join(folder, "p/hard"));
    const archive = execFileSync("tar", [`--format=${format}`, "--sort=name", "-czC", folder, "p"]);
    const listed = execFileSync("tar", ["--quoting-style=literal", "-tz"], { input: archive });
    const entries = await entriesOf(archive);
    assert.deepEqual(entries.map(({ path }) => path), `${listed}`.trimEnd().split("\n"));
    assert.deepEqual(
      entries.filter(({ type }) => type !== "directory").map((e) => [e.type, e.text || e.linkPath]),
      [["file", "one"], ["file", ""], ["file", "x".repeat(513)], ["link", "p/a"], ["symlink", "a"]],
    );
  });
}
