import {
  bucketStorage,
  handleStorage,
  install,
  memoryStorage,
  scopeStorage,
  size,
} from "../../../mod.ts";
import { collect, decode, equal, match, skip } from "../assert.ts";

const REACT = ["react@18", "react-dom@18"];
const namesOf = (packages) => packages.map(({ name }) => name);

async function bytesIn(storage) {
  let total = 0;
  for (const path of await collect(storage.list("node_modules"))) {
    if (path !== "node_modules/.package-lock.json") total += (await storage.read(path)).length;
  }
  return total;
}

async function installsReact(storage, options) {
  const first = await install(storage, { ...options, add: REACT });
  equal(namesOf(first.added), ["js-tokens", "loose-envify", "react", "react-dom", "scheduler"]);
  equal(first.signatures.verified, 5);
  equal(first.unpackedSize, await bytesIn(storage));
  match(decode(await storage.read("node_modules/react-dom/client.js")), /createRoot/);
  equal(JSON.parse(decode(await storage.read("package.json"))), {
    dependencies: { react: "^18.3.1", "react-dom": "^18.3.1" },
  });

  const second = await install(storage, { ...options, frozen: true });
  equal([second.added, second.removed, second.updated], [[], [], []]);
  const third = await install(storage, { ...options, remove: "react-dom" });
  equal(namesOf(third.removed), ["react-dom", "scheduler"]);
  equal(first.unpackedSize + third.unpackedSize, await bytesIn(storage));
  equal((await install(storage, options)).removed, []);
}

export const cases = {
  "React installs into memory": ({ options }) => installsReact(memoryStorage(), options),

  async "React installs into OPFS"({ options }) {
    const root = await globalThis.navigator?.storage?.getDirectory?.().catch(() => {});
    if (!root) skip("no OPFS here");
    const folder = await root.getDirectoryHandle(crypto.randomUUID(), { create: true });
    await installsReact(handleStorage(folder), options);
  },

  async "React installs into R2"({ options }) {
    if (!globalThis.testEnv?.BUCKET) skip("no R2 here");
    const bucket = bucketStorage(globalThis.testEnv.BUCKET);
    await installsReact(scopeStorage(bucket, crypto.randomUUID()), options);
  },

  async "size agrees with an install"({ options }) {
    const weighed = await size(REACT, options);
    const installed = await install(memoryStorage(), { ...options, add: REACT });
    equal([weighed.size, weighed.unpackedSize], [installed.size, installed.unpackedSize]);
  },
};
