// gitprotocol-common(5): each packet begins with its whole length in four hex digits.
import { fromUtf8, toUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { hideSecrets } from "../../base/secrets.ts";

export const FLUSH = "0000";
export const DELIMITER = "0001";

export function packets(...lines: string[]): string {
  const length = (line: string): string => (toUtf8(line).length + 5).toString(16).padStart(4, "0");
  return lines.map((line) => `${length(line)}${line}\n`).join("");
}

function badAnswer(fault: string): LadingError {
  return new LadingError("EBADRESPONSE", `The server ${fault}`);
}

/**
 * The payload of each packet of an answer. An answer ends with a flush, or it was cut short.
 * @returns what follows the packets: a packfile from a server without side bands, or nothing.
 */
function* readPackets(
  bytes: Uint8Array,
  secrets: string[],
): Generator<Uint8Array, Uint8Array | undefined> {
  let length = NaN;
  for (let at = 0; at < bytes.length; at += Math.max(length, 4)) {
    const digits = String.fromCharCode(...bytes.subarray(at, at + 4));
    if (digits === "PACK" && at > 0) return bytes.subarray(at);
    if (!/^[\da-f]{4}$/i.test(digits)) throw badAnswer("does not speak git's smart protocol");
    length = parseInt(digits, 16);
    if (at + length > bytes.length) break;
    if (length > 4) yield refuseError(bytes.subarray(at + 4, at + length), secrets);
  }
  if (length !== 0) throw badAnswer("broke off its answer; try again");
}

const DATA_BAND = 1;
const ERROR_BAND = 3;

function refuseError(payload: Uint8Array, secrets: string[]): Uint8Array {
  if (payload[0] !== ERROR_BAND && fromUtf8(payload.subarray(0, 4)) !== "ERR ") return payload;
  const text = fromUtf8(payload.subarray(payload[0] === ERROR_BAND ? 1 : 4)).trim();
  const code = text.includes("not our ref") ? "ETARGET" : "EGIT";
  throw new LadingError(code, `The server refused: ${quote(hideSecrets(text, secrets))}`);
}

/** A line costs far more memory than its five bytes. */
const MAX_LINES = 2 ** 20;

/** @param secrets what to hide if the server's answer is an error. */
export function readLines(bytes: Uint8Array, secrets: string[] = []): string[] {
  return Array.from(readPackets(bytes, secrets), (payload, index) => {
    if (index === MAX_LINES) {
      throw new LadingError("ELIMIT", `The server lists over ${MAX_LINES} refs`);
    }
    return fromUtf8(payload).trimEnd();
  });
}

/** The packfile in an answer, put together without a list of its pieces, which may be countless. */
export function readData(bytes: Uint8Array, secrets: string[] = []): Uint8Array {
  const data = new Uint8Array(bytes.length);
  const payloads = readPackets(bytes, secrets);
  let length = 0;
  while (true) {
    const step = payloads.next();
    if (step.done) return step.value ?? data.subarray(0, length);
    if (step.value[0] !== DATA_BAND) continue;
    data.set(step.value.subarray(1), length);
    length += step.value.length - 1;
  }
}
