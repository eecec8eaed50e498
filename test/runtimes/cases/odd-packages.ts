import { unpack } from "../../../mod.ts";
import { encode, equal } from "../assert.ts";

async function sha256(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export const cases = {
  async "real packages with odd archives give their recorded trees"({ packages, options }) {
    equal(packages.length, 20);
    for (const { spec, integrity, files: count, treeHash } of packages) {
      const { files } = await unpack(spec, { ...options, integrity });
      const lines = [...files.keys()].sort()
        .map(async (path) => `${path}\0${await sha256(files.get(path))}\n`);
      const found = await sha256(encode((await Promise.all(lines)).join("")));
      equal([files.size, found], [count, treeHash], spec);
    }
  },
};
