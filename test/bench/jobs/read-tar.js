// Each reader gets whole archives in memory, and gives every file's path and whole content.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { input, load, report } from "./job.js";

const { library, files, isGzip } = input;
const tool = (path) => import(`../../tools/node_modules/${path}`);

const readers = {
  async lading() {
    const { readTar } = await load("lading");
    return async (bytes, take) => {
      for await (const { type, path, data } of readTar(bytes)) {
        if (type === "file") take(path, data);
      }
    };
  },
  async "modern-tar"() {
    const { unpackTar } = await tool("modern-tar/dist/web/index.js");
    return async (bytes, take) => {
      const source = isGzip
        ? new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))
        : bytes;
      for (const { header, data } of await unpackTar(source)) {
        if (header.type === "file") take(header.name, data);
      }
    };
  },
  async nanotar() {
    const { parseTar, parseTarGzip } = await tool("nanotar/dist/index.mjs");
    return async (bytes, take) => {
      for (const { type, name, data } of await (isGzip ? parseTarGzip : parseTar)(bytes)) {
        if (type === "file") take(name, data);
      }
    };
  },
  async tar() {
    const { Parser } = await load("tar");
    return (bytes, take) =>
      new Promise((resolve, reject) => {
        function onReadEntry(entry) {
          const chunks = [];
          entry.on("data", (chunk) => chunks.push(chunk)).on("end", () => {
            if (entry.type !== "File") return;
            take(entry.path, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
          });
        }
        new Parser({ onReadEntry }).on("end", resolve).on("error", reject).end(bytes);
      });
  },
};

const read = await readers[library]();
const archives = files.map((file) => readFileSync(file));
const found = [];

await report(async () => {
  for (const bytes of archives) await read(bytes, (path, data) => found.push([path, data]));
}, () => {
  const hash = createHash("sha1");
  for (const [path, data] of found) hash.update(`${path}\0`).update(data ?? "");
  return `${found.length} files, ${hash.digest("hex")}`;
});
