import type { Adapted } from "../../base/adapter-hooks.ts";
import { realFolder } from "../disk/read-folder.ts";
import { diskStorage } from "../disk/storage.ts";
import { withTempFolder } from "../disk/temp.ts";
import { environment } from "./run.ts";
import { runCommand, runScript, type ScriptManifest, type ScriptOptions } from "./scripts.ts";

interface Checkout {
  files: Map<string, { data: Uint8Array; mode: number }>;
  links: Map<string, string>;
}

interface PrepareOptions extends ScriptOptions, Adapted {
  npmBin?: string;
  registry?: string;
  offline?: boolean;
  preferOffline?: boolean;
  before?: Date | string | number | null;
}

const NEEDS = /^(?:(?:dev|optional|peer)D|d)ependencies$|^workspaces$/;
// The user's settings must not leave out what a build needs, or install it elsewhere.
const INSTALL = "install --force --no-save --no-audit --no-fund --include=dev --include=peer " +
  "--include=optional --no-package-lock-only --no-dry-run --no-global";

function install(folder: string, options: PrepareOptions): Promise<void> {
  const { npmBin = "npm", registry, offline, preferOffline, before } = options;
  const date = before ? new Date(before).toISOString() : undefined;
  const env = environment();
  const settings = { registry, offline, prefer_offline: preferOffline, before: date };
  for (const [key, value] of Object.entries(settings)) {
    if (value !== undefined) env[`npm_config_${key}`] = String(value);
  }
  // Through a shell, because on Windows npm is a batch file. No text of the package is in it.
  return runCommand("The install before prepare", `"${npmBin}" ${INSTALL}`, folder, env, options);
}

async function prepare(
  folder: string,
  manifest: ScriptManifest,
  options: PrepareOptions,
): Promise<void> {
  const needs = Object.entries(manifest).filter(([field]) => NEEDS.test(field));
  if (needs.some(([, names]) => Object.keys(names ?? {}).length > 0)) {
    await install(folder, options);
  }
  await runScript("prepare", folder, manifest, options);
}

/** Writes a commit out, installs what a package in it needs and runs its `prepare`, for `task`. */
export function withPrepared<T>(
  { files, links }: Checkout,
  subfolder: string,
  manifest: ScriptManifest,
  options: PrepareOptions,
  task: (folder: string) => Promise<T>,
): Promise<T> {
  return withTempFolder(async (temporary) => {
    const storage = diskStorage(temporary);
    for (const [path, { data, mode }] of files) {
      await storage.write(path, data, { mode: mode & 0o100 ? 0o755 : 0o644 });
    }
    for (const [path, target] of links) await storage.link!(path, target);
    const folder = realFolder(`${temporary}/${subfolder}`)!;
    await (options._adapter?.prepare?.(folder) ?? prepare(folder, manifest, options));
    return await task(folder);
  });
}
