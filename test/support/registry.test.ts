// Other tests lean on the loopback registry, so it is held against npm's own client.
import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { after, test } from "node:test";
import { readTree, tempFolder } from "./folders.ts";
import { startRegistry } from "./registry.ts";
import { base256, longName, packageTarball, tgz } from "./tarballs.ts";
import { requireTool } from "./tools.ts";

const pacote = requireTool("pacote");
const registry = await startRegistry();
after(registry.close);
const options = { registry: registry.url, cache: tempFolder() };

test("pacote accepts the registry's signatures", async () => {
  registry.publishTarball(packageTarball({ name: "@scope/signed", version: "1.0.0" }));
  const { key, privateKey } = registry.signer;
  const pemkey = createPublicKey(privateKey).export({ type: "spki", format: "pem" });
  const keys = { [`${registry.url.slice("http:".length)}:_keys`]: [{ ...key, pemkey }] };
  const found = await pacote.manifest("@scope/signed", {
    ...options,
    ...keys,
    verifySignatures: true,
  });
  assert.equal(found._signatures[0].keyid, key.keyid);
});

test("pacote reads the builder's pax names, GNU names and binary sizes", async () => {
  const [first, second] = ["é".repeat(60), "g".repeat(120)];
  const tarball = tgz([
    { name: `package/${first}`, body: "pax" },
    longName(`package/${second}`),
    { name: "cut", body: "gnu", size: base256(3) },
  ]);
  registry.publishTarball(tarball, { manifest: { name: "names", version: "1.0.0" } });
  const folder = tempFolder();
  await pacote.extract("names", folder, options);
  assert.deepEqual(readTree(folder), { [first]: "pax", [second]: "gnu" });
});

test("a fault is injected as often as asked, and a range is honoured", async () => {
  const { path, url, tarball } = registry.publish({ name: "flaky", version: "1.0.0" });
  registry.intercept(path, 503, { times: 1 });
  assert.equal((await fetch(url)).status, 503);
  const part = await fetch(url, { headers: { range: "bytes=10-" } });
  assert.deepEqual(await part.bytes(), new Uint8Array(tarball.subarray(10)));
});
