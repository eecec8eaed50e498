import { coded } from "../../storage/coded.ts";
import { host } from "../environment/builtins.ts";

/** Lends `task` an empty private folder, which is gone when it ends, however it ends. */
export async function withTempFolder<T>(task: (folder: string) => Promise<T>): Promise<T> {
  const process = host("This needs a temporary folder, and so Node, Deno or Bun.");
  const fs = process.getBuiltinModule("node:fs/promises");
  const { tmpdir } = process.getBuiltinModule("node:os");
  // TMPDIR may be relative, and programs that are given this path run elsewhere.
  const prefix = process.getBuiltinModule("node:path").resolve(tmpdir(), "lading-");
  const folder = await coded("make a temporary folder", () => fs.mkdtemp(prefix));
  try {
    return await task(folder);
  } finally {
    // A program that was just stopped may still be writing.
    await fs.rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => {});
  }
}
