import { invalidOption } from "../base/errors.ts";
import { integrityOf, parseIntegrity } from "../trust/integrity.ts";
import { failure } from "./failures.ts";
import type { Call } from "./message.ts";

/** Holds a body to the option `integrity`. Damage on the way is worth another attempt. */
export async function checkBody(call: Call, bytes: Uint8Array): Promise<void> {
  const wanted = call.options.integrity ?? "";
  const hash = parseIntegrity(wanted);
  if (!hash) throw invalidOption("integrity", "a sha512, sha384, sha256 or sha1 hash, as in SRI");
  const found = await integrityOf(bytes, hash.algorithm);
  if (hash.digests.some((digest) => found === `${hash.algorithm}-${digest}`)) return;
  const reason = `its hash is ${found}, not ${wanted}; it was damaged or replaced`;
  throw failure(call, "EINTEGRITY", "integrity", reason, { wanted, found, retriable: true });
}
