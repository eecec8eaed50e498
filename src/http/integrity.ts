import { digest, type HashName, toBase64 } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import { failure } from "./failures.ts";
import type { Call } from "./message.ts";

/** Holds a body to the strongest kind of hash in the option `integrity`. */
export async function checkBody(call: Call, bytes: Uint8Array): Promise<void> {
  const wanted = call.options.integrity ?? "";
  const hashes = wanted.split(/\s+/).map((hash) => hash.split("?")[0]);
  const bits = [512, 384, 256, 1].find((bits) => hashes.some((h) => h.startsWith(`sha${bits}-`)));
  if (!bits) throw invalidOption("integrity", "a sha512, sha384, sha256 or sha1 hash, as in SRI");
  const found = `sha${bits}-${toBase64(await digest(`SHA-${bits}` as HashName, bytes))}`;
  if (hashes.includes(found)) return;
  const reason = `its hash is ${found}, not ${wanted}; it was damaged or replaced`;
  throw failure(call, "EINTEGRITY", "integrity", reason, { wanted, found, retriable: true });
}
