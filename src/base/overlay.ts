/**
 * `{ ...base, ...more }`, for what is built for each package. Where a literal begins with a spread
 * and then adds a key, Node 20 gives every copy a shape of its own, which slows all who read it.
 * Naming the usual prototype first avoids that, and changes nothing else.
 */
export function overlay<Base extends object, More extends object>(
  base: Base,
  more?: More,
): Base & More {
  return { __proto__: Object.prototype, ...base, ...more as More };
}
