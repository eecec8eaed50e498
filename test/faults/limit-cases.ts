// Web APIs only. limits.long.test.ts serves what these ask for, and watches their memory and time.
import { createClient, memoryStorage, readTar } from "../../mod.ts";
import { equal, rejects } from "../runtimes/assert.ts";

const MIB = 2 ** 20;
const limits = { tarballBytes: 16 * MIB, unpackedBytes: 16 * MIB, documentBytes: 16 * MIB };

const refuses = (code, work) => (options) => rejects(() => work(createClient(options)), code);

export const cases = {
  /** Shows that the runtime has started. */
  nothing() {},
  "a thousandfold archive": refuses("ELIMIT", (client) => client.unpack("zeros", { limits })),
  async "a thousandfold archive within the limits"(options) {
    equal((await createClient(options).verify("zeros")).fileCount, 2);
  },
  async "a thousandfold archive with a slow reader"(options) {
    const bytes = await createClient(options).tarball("large-entries");
    let count = 0;
    for await (const _ of readTar(bytes)) {
      if (++count === 3) break;
      await new Promise((resolve) => setTimeout(resolve, 400));
    }
    equal(count, 3);
  },
  "a thousandfold package.json": refuses(
    "ELIMIT",
    async (client) => client.manifest(await client.resolve("huge-manifest")),
  ),
  "a million empty entries": refuses(
    "ELIMIT",
    (client) => client.extract("empty-entries", memoryStorage()),
  ),
  "a huge pax header": refuses("ELIMIT", (client) => client.unpack("pax")),
  "an endless tarball": refuses("ELIMIT", (client) => client.unpack("endless-tgz", { limits })),
  "an endless document": refuses("ELIMIT", (client) => client.packument("endless", { limits })),
  "a thousandfold document": refuses(
    "ELIMIT",
    (client) => client.packument("encoded", { limits }),
  ),
  "an endless error page": refuses("E403", (client) => client.packument("endless-403")),
  "deeply nested folders": refuses("ELIMIT", (client) => client.unpack("deep")),
  "deeply nested JSON": refuses("ELIMIT", (client) => client.unpack("nested@1.0.0")),
  "a redirect loop": refuses("EMAXREDIRECT", (client) => client.packument("loop")),
  "a dependency chain with no end": refuses(
    "ELIMIT",
    (client) => client.size("link-0", { limits: { packages: 100 } }),
  ),
};
