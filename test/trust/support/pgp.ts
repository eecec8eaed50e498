import { Buffer } from "node:buffer";
import { createHash, sign } from "node:crypto";
import { base64, bigEndian, join } from "./der.ts";

export function armour(packet) {
  const lines = ["Version: test", "", ...base64(packet).match(/.{1,60}/g) ?? [], "=AAAA"];
  return ["-----BEGIN PGP SIGNATURE-----", ...lines, "-----END PGP SIGNATURE-----", ""].join(
    "\r\n",
  );
}

/** A version 4 RSA signature packet. `head` is version, type, algorithm and hash. */
export function signaturePacket(message, privateKey, settings = {}) {
  const { issuer = "1122334455667788", head = [4, 1, 1, 8], more = [], isOld } = settings;
  const sized = (bytes) => join(bigEndian(bytes.length, 2), bytes);
  const hashed = join(head, sized(join([5, 2], bigEndian(1_600_000_000, 4), more)));
  const signed = join(message, hashed, [4, 0xff], bigEndian(hashed.length, 4));
  const value = sign("sha256", signed, privateKey);
  const body = join(
    hashed,
    sized(join([9, 16], Buffer.from(issuer, "hex"))),
    createHash("sha256").update(signed).digest().subarray(0, 2),
    bigEndian(8 * value.length, 2),
    value,
  );
  return join(isOld ? [0x89] : [0xc2, 0xff, 0, 0], sized(body));
}
