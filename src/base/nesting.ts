import { LadingError } from "./errors.ts";

/** Far more than any real file has, and far less than would overflow a stack. */
const MAX_DEPTH = 600;

/** `JSON.parse` reads any depth, but `JSON.stringify` cannot write it back. */
export function checkNesting(value: unknown, what: string, depth = 0): void {
  if (typeof value !== "object" || !value) return;
  if (depth > MAX_DEPTH) throw new LadingError("ELIMIT", `${what} nests too deeply`);
  for (const item of Object.values(value)) {
    if (typeof item === "object") checkNesting(item, what, depth + 1);
  }
}
