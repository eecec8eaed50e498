import { digestText, fromHex, type HashName, toBase64 } from "./bytes.ts";
import { LadingError } from "./errors.ts";
import { memoize } from "./memoize.ts";
import { quote } from "./printable.ts";

/** The hashes of Subresource Integrity that WebCrypto has, strongest first. */
const ALGORITHMS = ["sha512", "sha384", "sha256", "sha1"] as const;

type HashAlgorithm = typeof ALGORITHMS[number];

/** The strongest hash of an SRI string. Bytes meet it when they have any one of the digests. */
interface Integrity {
  algorithm: HashAlgorithm;
  /** In base64, padded. */
  digests: readonly string[];
}

/** Gives `undefined` where the text names no hash that can be checked. */
export const parseIntegrity: (sri: string) => Integrity | undefined = /* @__PURE__ */ memoize(
  readIntegrity,
);

function readIntegrity(sri: string): Integrity | undefined {
  const hashes = sri.split(/\s+/);
  for (const algorithm of ALGORITHMS) {
    // A malformed digest stays, and matches nothing: dropping it would let a weaker hash decide.
    const digests = hashes
      .filter((hash) => hash.startsWith(`${algorithm}-`))
      .map((hash) => hash.slice(algorithm.length + 1).split("?")[0])
      .map((base64) => base64.padEnd(Math.ceil(base64.length / 4) * 4, "="));
    if (digests.length > 0) return { algorithm, digests };
  }
  return undefined;
}

/** The SRI string of some bytes. */
export async function integrityOf(
  bytes: Uint8Array,
  algorithm: HashAlgorithm = "sha512",
): Promise<string> {
  const hash = `SHA-${algorithm.slice(3)}` as HashName;
  return `${algorithm}-${await digestText(hash, bytes, "base64")}`;
}

/** The SRI form of a registry's `shasum`, or `undefined` where that is no SHA-1 in hex. */
export function integrityFromShasum(hex: string): string | undefined {
  const bytes = hex.length === 40 ? fromHex(hex) : undefined;
  return bytes && `sha1-${toBase64(bytes)}`;
}

/**
 * Holds bytes to every SRI string of a list.
 * @param what names the bytes in the error: "The tarball of ms@2.1.3".
 * @throws {LadingError} `EINTEGRITY`, with `wanted` and `found`.
 */
export async function checkIntegrity(
  bytes: Uint8Array,
  wanted: readonly string[],
  what: string,
): Promise<void> {
  const computed: Partial<Record<HashAlgorithm, string>> = {};
  for (const sri of wanted) {
    const { algorithm = "sha512", digests = [] } = parseIntegrity(sri) ?? {};
    computed[algorithm] ??= await integrityOf(bytes, algorithm);
    const found = computed[algorithm];
    if (digests.includes(found.slice(algorithm.length + 1))) continue;
    throw new LadingError(
      "EINTEGRITY",
      digests.length > 0
        ? `${what} has the hash ${found}, not ${quote(sri)}: it was damaged or replaced. ` +
          "Try again, and do not use it if the hash stays wrong"
        : `${what} cannot be checked: ${quote(sri)} holds no sha1, sha256, sha384 or sha512 hash`,
      { wanted: sri, found, algorithm },
    );
  }
}
