// The verbs against a registry that misbehaves, and on the caches that each runtime has.
import {
  bucketStorage,
  createClient,
  handleStorage,
  memoryStorage,
  unpack,
  webCacheStorage,
} from "../../../mod.ts";
import { decode, equal, rejects } from "../assert.ts";

const inBrowser = "document" in globalThis;
const limits = { tarballBytes: 2 ** 22, documentBytes: 2 ** 22 };

async function cachesOfThisRuntime() {
  const bucket = globalThis.testEnv?.BUCKET;
  if (!bucket && !inBrowser) return [memoryStorage()];
  const web = webCacheStorage(await caches.open("packages"));
  if (bucket) return [bucketStorage(bucket), web];
  // WebKitGTK has no origin private file system.
  const folder = await navigator.storage?.getDirectory?.();
  return folder ? [handleStorage(folder), web] : [web];
}

export const cases = {
  async "refuses an endless document or tarball"({ options }) {
    await rejects(unpack("endless-document", { ...options, limits }), { limit: "documentBytes" });
    await rejects(unpack("endless-tarball", { ...options, limits }), { limit: "tarballBytes" });
  },
  async "refuses a redirect loop"({ options }) {
    const loop = unpack("loop", { ...options, retry: false });
    await rejects(loop, inBrowser ? "ENETWORK" : "EMAXREDIRECT");
  },
  async "takes a tarball that was gzipped again"({ options }) {
    equal((await unpack("gzipped-twice", options)).signature.status, "verified");
  },
  async "takes a tarball that is wrongly called gzip-encoded"({ options }) {
    const result = unpack("called-gzipped", options);
    // A browser cannot be kept from decoding it.
    if (inBrowser) await rejects(result, "EINTEGRITY");
    else equal((await result).signature.status, "verified");
  },
  async "serves a warm exact version with no request, and a range offline"({ options }) {
    const count = async () => await (await fetch(`${options.registry}count`)).text();
    for (const cache of await cachesOfThisRuntime()) {
      const get = (spec, more) => createClient({ ...options, cache }).unpack(spec, more);
      await Promise.all([get("pkg@^1"), get("pkg@^1"), get("pkg@^1")]);
      const before = await count();
      for (const found of [await get("pkg@1.0.0"), await get("pkg@^1", { offline: true })]) {
        equal([decode(found.files.get("index.js")), found.warnings], ["pkg", []]);
      }
      equal(await count(), before);
    }
  },
};
