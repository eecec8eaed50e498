// A tar builder that shares no code with src/, and writes faulty archives as readily as sound ones.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";

const BLOCK = 512;

/** Each header field's offset and width. */
const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  linkname: [157, 100],
  magic: [257, 8],
  uname: [265, 32],
  gname: [297, 32],
  devmajor: [329, 8],
  devminor: [337, 8],
  prefix: [345, 155],
};

/** Values for `magic`. */
export const MAGIC = { ustar: "ustar\x0000", gnu: "ustar  \0", v7: "" };

/**
 * One header block. A number is written in octal; text and bytes are written as they are, cut to
 * the field's width. The checksum is right unless `checksum` is given.
 */
export function header(fields) {
  const block = Buffer.alloc(BLOCK);
  const put = (field, value) => {
    const [offset, width] = FIELDS[field];
    const text = typeof value === "number" ? value.toString(8).padStart(width - 1, "0") : value;
    block.fill(0, offset, offset + width).set(Buffer.from(text).subarray(0, width), offset);
  };
  const defaults = { mode: 0o644, uid: 0, gid: 0, size: 0, mtime: 499162500, type: "0" };
  const all = { ...defaults, magic: MAGIC.ustar, ...fields, checksum: " ".repeat(8) };
  for (const [field, value] of Object.entries(all)) put(field, value);
  put("checksum", fields.checksum ?? block.reduce((sum, byte) => sum + byte));
  return block;
}

/** A header, its `body` and the padding. `size` is the body's unless it is given. */
export function entry({ body = "", ...fields }) {
  const data = Buffer.from(body);
  const padding = Buffer.alloc(-data.length & (BLOCK - 1));
  return Buffer.concat([header({ size: data.length, ...fields }), data, padding]);
}

/** A number in GNU's binary form, for a field of `width` bytes. It may be negative or a BigInt. */
export function base256(value, width = 12) {
  const hex = BigInt.asUintN(width * 8, BigInt(value)).toString(16);
  const bytes = Buffer.from(hex.padStart(width * 2, "0"), "hex");
  bytes[0] |= 0x80;
  return bytes;
}

/** A pax header of `records` (key → value) for the next entry; with type "g", for all after it. */
export function pax(records, type = "x") {
  const lines = Object.entries(records).map(([key, value]) => {
    const rest = ` ${key}=${value}\n`;
    let length = Buffer.byteLength(rest);
    // The length counts its own digits.
    while (Buffer.byteLength(length + rest) !== length) length++;
    return length + rest;
  });
  return entry({ name: "PaxHeader", type, body: lines.join("") });
}

/** A GNU long name for the next entry; with type "K", a long link target. */
export function longName(name, type = "L") {
  return entry({ name: "././@LongLink", type, magic: MAGIC.gnu, body: `${name}\0` });
}

/** An archive of `parts`: bytes, or the fields of an `entry`. A long `name` gets a pax header. */
export function tar(parts, { endBlocks = 2 } = {}) {
  const blocks = parts.flatMap((part) => {
    if (part instanceof Uint8Array) return [part];
    const isLong = typeof part.name === "string" && Buffer.byteLength(part.name) > FIELDS.name[1];
    return isLong ? [pax({ path: part.name }), entry(part)] : [entry(part)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(endBlocks * BLOCK)]);
}

export const tgz = (parts, options) => gzipSync(tar(parts, options));

/** A package's tarball. `files` maps a path to text, bytes or fields such as `{ body, mode }`. */
export function packageTarball(manifest, files = {}) {
  const all = { "package.json": JSON.stringify(manifest), ...files };
  return tgz(
    Object.entries(all).map(([path, file]) => ({
      name: `package/${path}`,
      ...(typeof file === "string" || file instanceof Uint8Array ? { body: file } : file),
    })),
  );
}

export function integrityOf(bytes, algorithm = "sha512") {
  return `${algorithm}-${createHash(algorithm).update(bytes).digest("base64")}`;
}
