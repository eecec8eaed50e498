import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { seeded } from "../../support/random.ts";
import { startRegistry } from "../../support/registry.ts";
import { header, integrityOf, packageTarball, pax, tar, tgz } from "../../support/tarballs.ts";

const MIB = 2 ** 20;

export async function setup() {
  const registry = await startRegistry();
  const publish = (name, bytes) =>
    registry.publishTarball(bytes, { manifest: { name, version: "1.0.0" } });
  const body = Buffer.from(seeded(6).bytes(100_000).join());
  const plain = tar([{ name: "p/package.json", body: "{}" }, { name: "p/body", body }]);
  const zipped = gzipSync(plain);
  const framings = {
    plain,
    zipped,
    padded: Buffer.concat([zipped, Buffer.alloc(1000)]),
    trailing: Buffer.concat([zipped, Buffer.from("trailing text")]),
    members: Buffer.concat([gzipSync(plain.subarray(0, 70_000)), gzipSync(plain.subarray(70_000))]),
  };
  const damaged = {
    crc: Buffer.concat([zipped.subarray(0, -8), Buffer.alloc(4), zipped.subarray(-4)]),
    cut: zipped.subarray(0, -3),
    page: Buffer.from("<html></html>"),
  };
  // Many small entries, so that only the bytes seen give it away: 1 GiB in all.
  const bomb = gzipSync(tar([{ name: "p/a", body: Buffer.alloc(MIB) }], { endBlocks: 0 }));
  const empty = gzipSync(Buffer.concat(Array(10_000).fill(header({ name: "p/a/", type: "5" }))));
  const zeros = tar(Array(160).fill({ name: "p/a", body: Buffer.alloc(MIB) }));
  const excessive = {
    bomb: Buffer.concat(Array(1024).fill(bomb)),
    zeros: gzipSync(zeros),
    million: Buffer.concat(Array(100).fill(empty)),
    header: tgz([pax({ comment: "x".repeat(2 * MIB) }), { name: "p/a" }]),
    padding: tgz([{ name: "p/a" }], { endBlocks: 100_000 }),
    nested: tgz([{ name: `p/${"a/".repeat(1000)}a` }]),
  };
  for (const [name, bytes] of Object.entries({ ...framings, ...damaged, ...excessive })) {
    publish(name, bytes);
  }
  registry.publish({ name: "@s/a", version: "1.2.0" }, { "lib/a.js": "one" });
  registry.put(publish("swapped", zipped).path, packageTarball({ name: "evil" }));
  return {
    data: {
      options: registry.options,
      bodyHash: integrityOf(body),
      framings: Object.keys(framings),
      damaged: Object.keys(damaged),
      excessive: Object.keys(excessive),
    },
    close: registry.close,
  };
}
