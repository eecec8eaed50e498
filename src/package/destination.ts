// The folder or back end that `extract` replaces.
import { LadingError } from "../base/errors.ts";
import { tryJsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { checkRule, PATH_OR_STORAGE } from "../base/rules.ts";
import type { Staging, StorageBackend } from "../storage/backend.ts";
import { coded } from "../storage/coded.ts";
import { stageFolder, UNFINISHED_MARK } from "../storage/stage.ts";
import { storageAt } from "./caches.ts";
import type { Context } from "./context.ts";

export function openDestination(destination: string | StorageBackend): StorageBackend {
  checkRule("destination", destination, PATH_OR_STORAGE);
  return storageAt(destination);
}

/**
 * Runs a task that prepares a destination's next content, and drops what it does not commit.
 * @param name the package that is to go there.
 */
export async function withStaging<T>(
  storage: StorageBackend,
  name: string,
  { options }: Context,
  task: (staging: Staging) => Promise<T>,
): Promise<T> {
  // Staging first, as it puts right what a killed run has left.
  const staging = await coded("prepare the destination", () => stageFolder(storage, ""));
  try {
    if (!options.overwrite) {
      await coded("read the destination", () => checkReplaceable(storage, name));
    }
    return await task(staging);
  } catch (error) {
    // The first failure is the one to report. The next run clears what this cannot.
    await Promise.allSettled([staging.discard()]);
    throw error;
  }
}

/** Replaces the destination by what was staged, whole or not at all. */
export async function commitStaging(staging: Staging, { options }: Context): Promise<void> {
  options.signal?.throwIfAborted();
  await coded("write to the destination", () => staging.commit());
}

/** @throws {LadingError} `ENOTEMPTY`, unless the destination is empty or holds the same package. */
async function checkReplaceable(storage: StorageBackend, name: string, tries = 10): Promise<void> {
  const names = await topLevelNames(storage);
  names.delete("node_modules");
  if (names.size === 0) return;
  if (names.has(".git")) throw notEmpty("a git repository");
  const packageJson = names.has("package.json") ? await storage.read("package.json") : "";
  // It has gone since it was listed: another process is between its two renames.
  if (packageJson === undefined && tries > 1) return checkReplaceable(storage, name, tries - 1);
  const present = tryJsonObject(packageJson)?.name;
  if (names.has(UNFINISHED_MARK) || name && present === name) return;
  if (typeof present === "string") throw notEmpty(`the package ${quote(present)}`);
  throw notEmpty(`files of its own, such as ${quote([...names][0])}`);
}

async function topLevelNames(storage: StorageBackend): Promise<Set<string>> {
  if (storage.children) return new Set((await storage.children("")).map(({ name }) => name));
  const names = new Set<string>();
  for await (const path of storage.list("")) names.add(path.split("/")[0]);
  return names;
}

function notEmpty(content: string): LadingError {
  return new LadingError(
    "ENOTEMPTY",
    `The destination holds ${content}. Choose an empty folder, or pass overwrite to replace it`,
  );
}
