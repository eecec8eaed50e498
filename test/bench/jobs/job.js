// What the jobs share. They are JavaScript, so that no side pays for a compiler.
const { createRequire } = globalThis.process.getBuiltinModule("node:module");

export const input = JSON.parse(globalThis.process.argv[2]);

/** The built lading, or a peer. */
export async function load(library) {
  if (library === "lading") return await import("../../../dist/node/mod.js");
  return createRequire(new URL("../../tools/package.json", import.meta.url))(library);
}

/** Times `work`. What `describe` makes of its outcome must be the same on every side. */
export async function report(work, describe = () => {}) {
  const started = performance.now();
  const outcome = await work();
  const ms = performance.now() - started;
  console.log(JSON.stringify({ ms, result: await describe(outcome) }));
}

export function mustBeVerified(status) {
  if (input.library === "lading" && status !== "verified") throw new Error(`Signature ${status}`);
}
