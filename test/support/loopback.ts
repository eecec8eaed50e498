import assert from "node:assert/strict";
import { LadingError } from "../../mod.ts";
import { startRegistry } from "./registry.ts";

/** A registry for the length of the test `t`. */
export async function registryFor(t, settings) {
  const registry = await startRegistry(settings);
  t.after(registry.close);
  return registry;
}

/** Awaits a call that must fail with a LadingError of this code, and gives the error. */
export async function refusal(promise, code) {
  const error = await promise.then(() => assert.fail(`Expected ${code}`), (error) => error);
  assert.ok(error instanceof LadingError, error);
  assert.equal(error.code, code, error.message);
  return error;
}

/** Every file of a back end: path → text. */
export async function readStorage(storage) {
  const files = [];
  for await (const path of storage.list()) {
    files.push([path, new TextDecoder().decode(await storage.read(path))]);
  }
  return Object.fromEntries(files);
}
