import { memoryStorage, pack, readTar } from "../../../mod.ts";
import { collect, decode, encode, equal, rejects } from "../assert.ts";

const options = { npmrc: false, cache: false };
const FILES = {
  "package.json": '{"name":"a","version":"1.0.0","bin":"run.js","files":["{lib,src}/**","*.txt"]}',
  "run.js": "#!/usr/bin/env node\n",
  "lib/.npmignore": "*.test.js",
  "lib/a.test.js": "",
  "lib/Z.js": "z".repeat(700_000),
  "lib/a.js": "a",
  "lib/ä.js": "ä",
  [`lib/${"long/".repeat(30)}b.js`]: "b",
  "日本語.txt": "c",
  "other.js": "",
};

async function stocked(paths = Object.keys(FILES)) {
  const storage = memoryStorage();
  for (const path of paths) await storage.write(path, encode(FILES[path]));
  return storage;
}

export const cases = {
  async "pack takes npm's choice of a back end's files"() {
    const entries = await collect(readTar(await pack(await stocked(), options)));
    const wanted = Object.entries(FILES).filter(([path]) => !/ignore|test|other/.test(path));
    equal(new Map(entries.map(({ path, data }) => [path.slice(8), decode(data)])), new Map(wanted));
  },

  async "the tar bytes are the same on every runtime"() {
    const gzipped = new Response(await pack(await stocked(), options));
    const tar = new Response(gzipped.body.pipeThrough(new DecompressionStream("gzip")));
    const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", await tar.arrayBuffer()));
    equal(btoa(String.fromCharCode(...hash)), "8UeQAQIyJClgYOdMH7sqZo8v0oK3qdEo4ezVqb0zvLs=");
  },

  async "the gzip bytes do not depend on the run or on the order of a listing"() {
    const reversed = await stocked(Object.keys(FILES).reverse());
    equal(
      (await pack(reversed, options)).integrity,
      (await pack(await stocked(), options)).integrity,
    );
  },

  async "a limit stops packing"() {
    for (const limits of [{ unpackedBytes: 700_005 }, { tarballBytes: 5 }]) {
      await rejects(pack(await stocked(), { ...options, limits }), "ELIMIT");
    }
  },
};
