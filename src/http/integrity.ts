import { integrityOf, parseIntegrity } from "../base/integrity.ts";
import { failure } from "./failures.ts";
import type { Call } from "./message.ts";

/** Holds a body to the option `integrity`. Damage on the way is worth another attempt. */
export async function checkBody(call: Call, bytes: Uint8Array): Promise<void> {
  const wanted = call.options.integrity ?? "";
  const { algorithm, digests = [] } = parseIntegrity(wanted) ?? {};
  const found = await integrityOf(bytes, algorithm);
  if (digests.some((digest) => found === `${algorithm}-${digest}`)) return;
  const reason = `its hash is ${found}, not ${wanted}; it was damaged or replaced`;
  throw failure(call, "EINTEGRITY", "integrity", reason, { wanted, found, retriable: true });
}
