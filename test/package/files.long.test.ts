import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { createClient, memoryStorage } from "../../mod.ts";
import { registryFor } from "../support/loopback.ts";
import { metered } from "../support/metered.ts";
import { realTarballs } from "../support/real-packages.ts";

test("each small file of typescript costs three calls and under 300 kB", async (t) => {
  const registry = await registryFor(t);
  const spec = "typescript@5.6.3";
  registry.publishTarball((await realTarballs([spec]))[0]);
  const cache = metered(memoryStorage());
  const open = () => createClient({ ...registry.options, cache }).open(spec);
  await open().list();
  const filling = cache.used().calls + registry.requests.length;
  assert.ok(filling < 25, `${filling} calls`);

  let most = 0;
  for (const [path, bytes] of (await open().unpack()).files) {
    cache.used();
    assert.equal(Buffer.compare(await open().read(path), bytes), 0, path);
    const used = cache.used();
    assert.equal(used.calls, 3);
    if (bytes.length < 500_000) most = Math.max(most, used.bytes);
  }
  assert.ok(most < 300_000, `${most} bytes`);
  t.diagnostic(`${filling} calls to fill, and at most ${most} bytes to read`);
});
