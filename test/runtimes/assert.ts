// Assertions that need nothing but the language, so that they run on every runtime.

export const encode = (text) => new TextEncoder().encode(text);
export const decode = (bytes) => bytes && new TextDecoder().decode(bytes);

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Ends a case as skipped. */
export function skip(reason) {
  throw Object.assign(new Error(reason), { isSkip: true });
}

export function ok(value, message = `Expected a truthy value, found ${show(value)}`) {
  if (!value) throw new Error(message);
}

/** Deep equality of primitives, arrays, bytes, maps, sets and the own fields of objects. */
export function equal(found, wanted, subject = "Not equal") {
  ok(isSame(found, wanted), `${subject}: wanted ${show(wanted)}, found ${show(found)}`);
}

export function match(text, pattern) {
  ok(pattern.test(text), `${show(text)} does not match ${pattern}`);
}

/**
 * Awaits a promise or a function that must fail, and returns its error.
 * `wanted` is the error's code, or some of its fields; a RegExp matches a field's text.
 */
export async function rejects(work, wanted = {}) {
  let result;
  try {
    result = await (typeof work === "function" ? work() : work);
  } catch (error) {
    const fields = typeof wanted === "string" ? { code: wanted } : wanted;
    for (const [field, value] of Object.entries(fields)) {
      if (value instanceof RegExp) match(error[field], value);
      else equal(error[field], value, `The ${field} of "${error}"`);
    }
    return error;
  }
  throw new Error(`Expected a failure with ${show(wanted)}, found ${show(result)}`);
}

function isSame(a, b) {
  if (Object.is(a, b)) return true;
  if (!a || !b || typeof a !== "object" || typeof b !== "object") return false;
  if (Object.prototype.toString.call(a) !== Object.prototype.toString.call(b)) return false;
  if (a instanceof Uint8Array) return a.length === b.length && a.every((byte, i) => byte === b[i]);
  if (a instanceof Date || a instanceof RegExp || a instanceof Error || a instanceof URL) {
    return String(a.toJSON?.() ?? a) === String(b.toJSON?.() ?? b);
  }
  if (a instanceof ArrayBuffer) return isSame(new Uint8Array(a), new Uint8Array(b));
  const [left, right] = [a, b].map((value) =>
    new Map(typeof value.entries === "function" ? value.entries() : Object.entries(value))
  );
  return left.size === right.size &&
    [...left].every(([key, value]) => right.has(key) && isSame(value, right.get(key)));
}

function show(value) {
  const text = JSON.stringify(value, (_key, item) => {
    if (item instanceof Uint8Array) return `${item.length} bytes: ${item.subarray(0, 24).join()}`;
    if (item instanceof Map || item instanceof Set) return [...item];
    return typeof item === "bigint" ? `${item}n` : item;
  });
  return String(text).slice(0, 1000);
}
