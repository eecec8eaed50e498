import { invalidOption, LadingError } from "../base/errors.ts";
import { asObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { checkRule, PLACE } from "../base/rules.ts";
import { disk } from "../host/disk-tools.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { isOutside } from "../tree/entry.ts";
import { readFile } from "../tree/lockfile.ts";
import { checkTreeOptions, type InstallOptions } from "../tree/options.ts";
import type { Site } from "../tree/project.ts";
import { storageAt } from "./caches.ts";
import type { Options } from "./options.ts";
import type { Session, Settled } from "./session.ts";

/** Opens a project, and settles a call's options with the project's own npmrc and trust file. */
export async function openSite<Own extends InstallOptions>(
  session: Session,
  verb: "install" | "size",
  project: string | StorageBackend,
  given: (Options & Own) | undefined,
): Promise<[Site, Settled<Own>]> {
  const site = await siteAt(project);
  const { storage, where } = site;
  const isObject = typeof (given ?? {}) === "object";
  // To weigh lone packages, `size` names the working folder, which may lie deep in a project.
  const isProject = verb === "install" || !where || !!asObject(given).project;
  const settled = await session.settle(
    isObject ? { where, ...given } as Options & Own : given,
    verb,
    isProject ? storage : undefined,
  );
  const { options } = settled;
  checkTreeOptions(options);
  for (const option of ["integrity", "resolved"] as const) {
    if (options[option]) {
      throw invalidOption(option, "left out: it is about one package, not a tree");
    }
  }
  if (options.ignoreScripts === false) {
    throw invalidOption("ignoreScripts", "on: a tree runs no script");
  }
  return [site, settled];
}

export async function siteAt(project: string | StorageBackend): Promise<Site> {
  checkRule("project", project, PLACE);
  const storage = await storageAt(project);
  const where = typeof project === "string" ? disk().path.resolve(project) : undefined;

  async function read(path: string): Promise<Uint8Array | undefined> {
    if (!isOutside(path)) return readFile(storage, path);
    if (!where) {
      throw new LadingError("EUNSAFEPATH", `The path ${quote(path)} leaves the project`, { path });
    }
    const { basename, dirname, resolve } = disk().path;
    return readFile(await storageAt(dirname(resolve(where, path))), basename(path));
  }
  return { storage, where, read };
}
