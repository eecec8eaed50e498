import {
  type Bytes,
  concat,
  digest,
  equalBytes,
  toBase64,
  toHex,
  toUtf8,
} from "../../base/bytes.ts";
import {
  at,
  bytesAt,
  decodeBase64,
  ensure,
  integerAt,
  listAt,
  textAt,
} from "../encoding/fields.ts";
import { type Log, UNKNOWN_KEY } from "./material.ts";

/** An entry that a trusted log has vouched for. */
export interface LogEntry {
  log: Log;
  body: Bytes;
  /** When it was logged. Only Rekor v1 signs that. */
  time: number | undefined;
}

/** Checks the log's promise (its signed entry timestamp) and its proof, whichever are there. */
export async function checkLogEntry(
  entry: unknown,
  logs: Log[],
  needsProof: boolean,
): Promise<LogEntry> {
  const id = bytesAt(entry, "logId.keyId");
  const log = logs.find((log) => equalBytes(log.id, id));
  ensure(log, "the transparency log is unknown", UNKNOWN_KEY);
  const body = bytesAt(entry, "canonicalizedBody");
  const promise = at(entry, "inclusionPromise");
  const proof = at(entry, "inclusionProof");
  ensure(needsProof ? proof : promise, "the log entry lacks its proof of inclusion");
  if (proof) await checkInclusion(proof, body, log);
  if (!promise) return { log, body, time: undefined };
  // The keys are in canonical order.
  const promised = {
    body: toBase64(body),
    integratedTime: integerAt(entry, "integratedTime"),
    logID: toHex(id),
    logIndex: integerAt(entry, "logIndex"),
  };
  ensure(
    await log.key.verify(
      bytesAt(promise, "signedEntryTimestamp"),
      toUtf8(JSON.stringify(promised)),
    ),
    "the log did not sign this entry",
  );
  return { log, body, time: promised.integratedTime * 1000 };
}

/** RFC 6962, section 2.1.1, from the leaf up. Indexes pass 2^31, so nothing here shifts bits. */
async function checkInclusion(proof: unknown, body: Bytes, log: Log): Promise<void> {
  const siblings = listAt(proof, "hashes").map((hash) => decodeBase64(hash, "a proof's hash"));
  const size = integerAt(proof, "treeSize");
  let index = integerAt(proof, "logIndex");
  let node = await digest("SHA-256", concat([Uint8Array.of(0), body]));
  ensure(index < size, "the log entry lies outside its tree");
  for (let width = size; width > 1; width = Math.ceil(width / 2), index = Math.floor(index / 2)) {
    const isRight = index % 2 === 1;
    // The last node of an odd level moves up alone.
    if (!isRight && index === width - 1) continue;
    const sibling = siblings.shift();
    ensure(sibling?.length === node.length, "the proof of inclusion is cut short");
    const pair = isRight ? [sibling, node] : [node, sibling];
    node = await digest("SHA-256", concat([Uint8Array.of(1), ...pair]));
  }
  const [, signedSize, signedRoot] = await readCheckpoint(
    textAt(proof, "checkpoint.envelope"),
    log,
  );
  ensure(
    siblings.length === 0 && equalBytes(node, bytesAt(proof, "rootHash")) &&
      signedSize === String(size) && signedRoot === toBase64(node),
    "the proof of inclusion does not lead to the log's checkpoint",
  );
}

/** The lines of a signed note, if the log signed them. Witnesses may have signed too. */
async function readCheckpoint(note: string, log: Log): Promise<string[]> {
  const end = note.indexOf("\n\n") + 1;
  const text = note.slice(0, end);
  const signature = note.slice(end + 1).split("\n")
    .map((line) => decodeBase64(/^— \S+ (\S+)$/.exec(line)?.[1] ?? "", "a checkpoint's signature"))
    .find((signature) => equalBytes(signature.subarray(0, 4), log.id.subarray(0, 4)));
  ensure(
    signature && await log.key.verify(signature.subarray(4), toUtf8(text)),
    "the log did not sign the checkpoint",
  );
  return text.split("\n");
}
