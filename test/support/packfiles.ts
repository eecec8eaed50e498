// Packfiles made by hand, for what git would never write.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";

const KINDS = { commit: 1, tree: 2, blob: 3, tag: 4, delta: 7 };
const sha1 = (bytes) => createHash("sha1").update(bytes).digest();

function varint(value) {
  return value < 128 ? [value] : [value % 128 | 128, ...varint(Math.floor(value / 128))];
}

export function object(type, content) {
  const data = Buffer.from(content);
  const id = sha1(Buffer.concat([Buffer.from(`${type} ${data.length}\0`), data])).toString("hex");
  return { type, data, id };
}

/** Each entry is `[mode, name, object]`. */
export function tree(entries) {
  const parts = entries.flatMap(([mode, name, { id }]) => [
    Buffer.from(`${mode} ${name}\0`),
    Buffer.from(id, "hex"),
  ]);
  return object("tree", Buffer.concat(parts));
}

export const commitOf = ({ id }) => object("commit", `tree ${id}\n\nchange\n`);

export function delta(base, size, instructions) {
  const data = Buffer.from([...varint(base.data.length), ...varint(size), ...instructions]);
  return { type: "delta", data, base: base.id };
}

export const withChecksum = (body) => Buffer.concat([body, sha1(body)]);

/** An object's `size` overrides the length that its entry states. */
export function packfile(objects) {
  const header = Buffer.from("PACK\0\0\0\x02\0\0\0\0");
  header.writeUInt32BE(objects.length, 8);
  const entries = objects.flatMap(({ type, data, base = "", size = data.length }) => [
    Buffer.from([128 | KINDS[type] << 4 | size % 16, ...varint(Math.floor(size / 16))]),
    Buffer.from(base, "hex"),
    deflateSync(data),
  ]);
  return withChecksum(Buffer.concat([header, ...entries]));
}

const packet = (payload) =>
  Buffer.concat([Buffer.from((payload.length + 4).toString(16).padStart(4, "0")), payload]);

/** A `fetch` that plays a git server whose only commit is `commit`, and which sends `pack`. */
export function servingPack(commit, pack) {
  return (url) => {
    const parts = [];
    if (url.includes("info/refs")) parts.push(`${commit.id} HEAD\0side-band-64k shallow\n`);
    else {
      for (let at = 0; at < pack.length; at += 60_000) {
        parts.push(Buffer.concat([Buffer.of(1), pack.subarray(at, at + 60_000)]));
      }
    }
    const body = [...parts.map((part) => packet(Buffer.from(part))), Buffer.from("0000")];
    return Promise.resolve(new Response(Buffer.concat(body)));
  };
}
