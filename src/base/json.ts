import { decodeText } from "./text.ts";

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value where it is an object, or else an empty one. */
export function asObject(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

/** Looks up a key from outside, for which `constructor` and `__proto__` are names like any other. */
export function own<T>(record: Record<string, T> | null | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Parses a JSON object in any encoding, and gives `undefined` for anything else. */
export function tryJsonObject(file: Uint8Array | string = ""): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(decodeText(file));
    return isObject(value) ? value : undefined;
  } catch {
    // The engine's message may quote the text, and with it a secret.
    return undefined;
  }
}
