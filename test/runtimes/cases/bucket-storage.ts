import { bucketStorage } from "../../../mod.ts";
import { collect, equal } from "../assert.ts";
import { storageContract } from "../storage-contract.ts";

export const runtimes = ["workerd"];

async function emptyBucket(bucket = globalThis.testEnv.BUCKET) {
  const storage = bucketStorage(bucket);
  await storage.remove("");
  return storage;
}

export const cases = {
  ...storageContract(() => emptyBucket(), { name: "bucketStorage", methods: ["children"] }),
  async "bucketStorage lists and removes more than one page"() {
    const { BUCKET } = globalThis.testEnv;
    const storage = await emptyBucket({
      get: (key) => BUCKET.get(key),
      put: (key, value) => BUCKET.put(key, value),
      delete: (keys) => BUCKET.delete(keys),
      list: (options) => BUCKET.list({ ...options, limit: 3 }),
    });
    const paths = [..."abcdefghij"].map((name) => `top/${name}/file`);
    for (const path of paths) await storage.write(path, new Uint8Array(1));
    equal(await collect(storage.list("top")), paths);
    equal((await storage.children("top")).length, paths.length);
    await storage.remove("top");
    equal(await collect(storage.list()), []);
  },
};
