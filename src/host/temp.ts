import { storageError } from "../base/errors.ts";
import { host } from "./builtins.ts";

/** Lends `task` an empty private folder, which is gone when it ends, however it ends. */
export async function withTempFolder<T>(task: (folder: string) => Promise<T>): Promise<T> {
  const process = host("This needs a temporary folder, and so Node, Deno or Bun.");
  const fs = process.getBuiltinModule("node:fs/promises");
  const parent = process.getBuiltinModule("node:os").tmpdir();
  const folder = await fs.mkdtemp(`${parent}/lading-`).catch((error: unknown) => {
    throw storageError(error, `make a temporary folder in ${parent}`);
  });
  try {
    return await task(folder);
  } finally {
    // A program that was just stopped may still be writing.
    await fs.rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => {});
  }
}
