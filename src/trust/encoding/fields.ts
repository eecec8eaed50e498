import { type Bytes, fromBase64, fromUtf8 } from "../../base/bytes.ts";
import { type ErrorCode, type Evidence, LadingError } from "../../base/errors.ts";
import { isObject, own } from "../../base/json.ts";

/** Refuses evidence. `fault` is a clause; the caller adds what was being verified. */
export function ensure(condition: unknown, fault: string, evidence?: Evidence): asserts condition {
  if (!condition) throw new LadingError("EATTESTATIONVERIFY", fault, evidence);
}

/** Gives `undefined` where a task refuses its evidence. Any other failure passes through. */
export async function unlessRefused<T>(task: () => Promise<T>): Promise<T | undefined> {
  try {
    return await task();
  } catch (error) {
    if (error instanceof LadingError && error.code === "EATTESTATIONVERIFY") return undefined;
    throw error;
  }
}

/** Runs checks, and turns the clause of a refusal into a whole message. */
export async function explained<T>(
  explain: (fault: string) => string,
  checks: () => Promise<T>,
  evidence?: Evidence & { code?: ErrorCode },
): Promise<T> {
  try {
    return await checks();
  } catch (error) {
    if (!(error instanceof LadingError && error.code.startsWith("EATTESTATION"))) throw error;
    const message = explain(error.message);
    throw new LadingError(evidence?.code ?? error.code, message, { ...error, ...evidence });
  }
}

export function parseJson(bytes: Uint8Array, what: string): unknown {
  try {
    return JSON.parse(fromUtf8(bytes));
  } catch {
    ensure(false, `${what} is not JSON`);
  }
}

/** The value at a dotted path of unchecked JSON. `null` counts as absent, as in protobuf. */
export function at(json: unknown, path: string): unknown {
  for (const step of path.split(".")) {
    json = typeof json === "object" ? own(json as Record<string, unknown> | null, step) : undefined;
  }
  return json ?? undefined;
}

export function textAt(json: unknown, path: string): string {
  const text = at(json, path);
  ensure(typeof text === "string", `${path} is missing`);
  return text;
}

/** Bytes in base64, of either alphabet. */
export function bytesAt(json: unknown, path: string): Bytes {
  return decodeBase64(textAt(json, path), path);
}

export function decodeBase64(text: unknown, what: string): Bytes {
  const bytes = typeof text === "string" && fromBase64(text.replace(/-/g, "+").replace(/_/g, "/"));
  ensure(bytes, `${what} is not base64`);
  return bytes;
}

/** A whole number, or its digits as text. Protobuf leaves a zero out. */
export function integerAt(json: unknown, path: string): number {
  const value = at(json, path) ?? 0;
  const number = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
  ensure(Number.isSafeInteger(number) && number as number >= 0, `${path} is no whole number`);
  return number as number;
}

/** A date, in milliseconds since 1970. */
export function timeAt(json: unknown, path: string): number {
  const time = Date.parse(textAt(json, path));
  ensure(!isNaN(time), `${path} is no date`);
  return time;
}

/** A list, empty where absent. It is bounded, as each item may cost a signature check. */
export function listAt(json: unknown, path: string, most = 64): unknown[] {
  const list = at(json, path) ?? [];
  ensure(Array.isArray(list) && list.length <= most, `${path} is no list of up to ${most}`);
  return list;
}

/** An object's members, none where absent. */
export function membersAt(json: unknown, path: string): Map<string, unknown> {
  const members = at(json, path) ?? {};
  ensure(isObject(members), `${path} is no object`);
  return new Map(Object.entries(members));
}
