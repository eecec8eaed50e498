import type { Bytes } from "../../base/bytes.ts";
import { at, decodeBase64, ensure, listAt, textAt, timeAt } from "../encoding/fields.ts";
import { type PublicKey, publicKey } from "../encoding/public-key.ts";
import { type Certificate, parseCertificate } from "../encoding/x509.ts";

/** A closed span of time, in milliseconds since 1970. */
interface Validity {
  from: number;
  until?: number;
}

/** What matters of a `trusted_root.json`, as plain JSON: the form in which it is pinned. */
export interface CompactMaterial {
  logs: (Validity & { id: string; key: string })[];
  ctLogs: CompactMaterial["logs"];
  authorities: (Validity & { chain: string[] })[];
  timestampers: CompactMaterial["authorities"];
}

export interface Log extends Validity {
  id: Bytes;
  key: PublicKey;
}

export interface Authority extends Validity {
  /** From the certificate that signs up to the root. */
  chain: Certificate[];
}

/** Whom a bundle may rely on. */
export interface Material {
  logs: Log[];
  ctLogs: Log[];
  authorities: Authority[];
  timestampers: Authority[];
}

/** Marks a refusal that newer material might lift. */
export const UNKNOWN_KEY = { isUnknownKey: true };

export function covers({ from, until = Infinity }: Validity, time: number): boolean {
  return from <= time && time <= until;
}

export function compactMaterial(trustedRoot: unknown): CompactMaterial {
  ensure(
    /^application\/vnd\.dev\.sigstore\.trustedroot\b/.test(textAt(trustedRoot, "mediaType")),
    "the trusted root is of an unknown type",
  );
  const [logs, ctLogs] = ["tlogs", "ctlogs"].map((name) =>
    listAt(trustedRoot, name, 256).map((log) => ({
      id: textAt(log, "logId.keyId"),
      key: textAt(log, "publicKey.rawBytes"),
      ...validityOf(at(log, "publicKey")),
    }))
  );
  const [authorities, timestampers] = ["certificateAuthorities", "timestampAuthorities"].map((
    name,
  ) =>
    listAt(trustedRoot, name).map((authority) => ({
      chain: listAt(authority, "certChain.certificates").map((item) => textAt(item, "rawBytes")),
      ...validityOf(authority),
    }))
  );
  return { logs, ctLogs, authorities, timestampers };
}

export function openMaterial(compact: CompactMaterial): Material {
  const decode = (text: string): Bytes => decodeBase64(text, "a key of the trusted root");
  const [logs, ctLogs] = [compact.logs, compact.ctLogs].map((list) =>
    list.map((log) => ({ ...log, id: decode(log.id), key: publicKey(decode(log.key)) }))
  );
  const [authorities, timestampers] = [compact.authorities, compact.timestampers].map((list) =>
    list.map((item) => ({ ...item, chain: item.chain.map(decode).map(parseCertificate) }))
  );
  return { logs, ctLogs, authorities, timestampers };
}

function validityOf(holder: unknown): Validity {
  const until = at(holder, "validFor.end") ? timeAt(holder, "validFor.end") : undefined;
  return { from: timeAt(holder, "validFor.start"), until };
}
