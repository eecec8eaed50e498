import lading, { createClient, memoryStorage, readTar } from "../../../mod.ts";
import { collect, decode, equal, rejects, skip } from "../assert.ts";

async function hashOf(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-512", bytes));
  return `sha512-${btoa(String.fromCharCode(...digest))}`;
}

export const cases = {
  async "the verbs resolve, verify and unpack a package"({ options }) {
    const storage = memoryStorage();
    const receipt = await lading.extract("@s/a@1", storage, options);
    equal([receipt.version, receipt.signature.status, receipt.fileCount], ["1.2.0", "verified", 2]);
    equal(decode(await storage.read("lib/a.js")), "one");
    equal(await lading.resolve("@s/a", options), receipt.resolved);
    equal((await lading.packument("@s/a", options))["dist-tags"], { latest: "1.2.0" });
    equal(await hashOf(await lading.tarball("@s/a", options)), receipt.integrity);
    await rejects(lading.unpack("swapped", options), "EINTEGRITY");
    await rejects(lading.unpack("@s/a@2", options), "ETARGET");
  },

  async "diff compares two packages"({ options }) {
    const { files } = await lading.diff("@s/a", "zipped", options);
    equal(files.map(({ change }) => change), ["added", "removed", "modified"]);
    equal(decode(files[1].before), "one");
  },

  async "a cache on a back end serves a client that is offline"({ options }) {
    const cached = { ...options, cache: memoryStorage() };
    const { integrity } = await createClient(cached).unpack("@s/a@1");
    equal((await createClient({ ...cached, offline: true }).unpack("@s/a@1")).integrity, integrity);
  },

  async "a file is read from a cache that another client filled"({ options, bodyHash }) {
    const cache = memoryStorage();
    const open = (offline) => createClient({ ...options, cache, offline }).open("zipped@1.0.0");
    equal((await open(false).list()).map(({ path }) => path), ["body", "package.json"]);
    await cache.remove("lading-v1/tarballs");
    equal(await hashOf(await open(true).read("body")), bodyHash);
    equal(decode(await open(true).read("package.json")), "{}");
  },

  async "every gzip framing that npm takes gives the same bytes"({ options, framings, bodyHash }) {
    for (const name of framings) {
      const pkg = lading.open(name, options);
      equal(await hashOf((await pkg.unpack()).files.get("body")), bodyHash, name);
      const entries = await pkg.tarball.stream((body) => collect(readTar(body)));
      equal(await hashOf(entries[1].data), bodyHash, name);
    }
  },

  async "a damaged archive is refused"({ options, damaged }) {
    for (const name of damaged) await rejects(lading.unpack(name, options), "TAR_BAD_ARCHIVE");
  },

  async "an excessive archive is refused"({ options, excessive }) {
    const limits = { unpackedBytes: 2 ** 24, entries: 50_000 };
    for (const name of excessive) {
      await rejects(lading.verify(name, { ...options, limits }), "ELIMIT");
    }
  },

  async "with no host, a path is refused, and so is a missing registry"({ options }) {
    if (globalThis.process) skip("this runtime has a disk");
    const refusal = { code: "EUNSUPPORTED", message: /StorageBackend/ };
    await rejects(lading.extract("@s/a", "out", options), refusal);
    await rejects(lading.unpack("@s/a", { ...options, cache: "cache" }), refusal);
    await rejects(lading.unpack("@s/a", { ...options, registry: undefined }), "ENOREGISTRY");
  },
};
