// What a resolution starts from: the lockfile or, as with npm, what is installed.
import { forEach } from "../base/tasks.ts";
import { parseVersion } from "../semver/version.ts";
import { parseDependency } from "../spec/parse.ts";
import { mayHoldOthers } from "../tree/edge-specifier.ts";
import { declaredSpec, type Entries, entryOf, splitPackagePath } from "../tree/entry.ts";
import type { Installed } from "../tree/installed.ts";
import { lockedPackages } from "../tree/locked-packages.ts";
import type { Manifest } from "../registry/documents.ts";
import { locate } from "../tree/project.ts";
import { seedTree } from "../tree/seed.ts";
import { isUnavailable } from "../tree/supply.ts";
import { type Depot, manifestOf, orderOf, PACKAGES_AT_ONCE } from "./depot.ts";
import { readBundle } from "./install-bundle.ts";
import type { Request } from "./install-request.ts";

export async function startingEntries(
  depot: Depot,
  request: Request,
  installed: ReadonlyMap<string, Installed>,
  fresh: ReadonlySet<string>,
): Promise<Entries> {
  const { lockfile } = request;
  if (!lockfile) return await entriesOfInstalled(depot, request, installed, fresh);
  const locked = new Map(lockfile.entries);
  if (!lockfile.isComplete) await completeEntries(depot, locked, request);
  return locked;
}

/** Asks each package of a version 1 lockfile for what that does not record. */
async function completeEntries(depot: Depot, locked: Entries, { project }: Request): Promise<void> {
  const packages = lockedPackages(locked).filter(({ source }) => !/link|bundle/.test(source));
  await forEach(packages, PACKAGES_AT_ONCE, async ({ path, name, source, resolved }) => {
    const entry = locked.get(path)!;
    const spec = parseDependency(name, source === "registry" ? "*" : resolved!);
    const local = source === "file" ? locate(depot.site, "", spec) : undefined;
    const [owner, folderName] = splitPackagePath(path)!;
    const isDirect = declaredSpec(project.folders.get(owner), folderName) !== undefined;
    try {
      const manifest = await manifestOf(
        await depot.bindingOf({ entry }, { spec, local, isDirect }),
      );
      const { version = manifest.version, integrity, inBundle } = entry;
      const complete = { ...entryOf(manifest), name, version, resolved, integrity, inBundle };
      locked.set(path, complete);
      if (!mayHoldOthers(complete)) return;
      await depot.bindingOf({ entry: complete }, { spec, local, isDirect });
      addBundle(locked, path, await readBundle(depot, { entry: complete }));
    } catch (error) {
      if (!isUnavailable(error)) throw error;
    }
  });
}

function addBundle(locked: Entries, carrier: string, bundle: Entries): void {
  for (const [path, entry] of bundle) {
    locked.set(`${carrier}/${path}`, { ...entry, inBundle: true });
  }
}

/** The installed versions that the project still asks a registry for, as the registry lists them. */
async function entriesOfInstalled(
  depot: Depot,
  { project }: Request,
  installed: ReadonlyMap<string, Installed>,
  fresh: ReadonlySet<string>,
): Promise<Entries> {
  const present: Entries = new Map();
  for (const [path, old] of installed) {
    if (old.link || old.isBroken || old.inBundle) continue;
    present.set(path, old.unrecorded ? entryOf(old.unrecorded as Manifest) : old);
  }
  const locked: Entries = new Map();
  if (present.size === 0) return locked;
  // Only what somebody asks for by a range: no other name is told to a registry.
  const { nodes } = seedTree({ project, locked: present, fresh, isFromDisk: true });
  await forEach(nodes.values(), PACKAGES_AT_ONCE, async ({ path, entry, origin }) => {
    const version = parseVersion(entry.version, true)?.version;
    if (!origin?.spec?.registry || !version) return;
    try {
      const spec = parseDependency(origin.spec.name!, version);
      const listed = await depot.pick({ ...orderOf(origin), spec, isChosen: true });
      locked.set(path, listed);
      if (mayHoldOthers(listed)) {
        addBundle(locked, path, await readBundle(depot, { entry: listed }));
      }
    } catch (error) {
      if (!isUnavailable(error) || error.code.startsWith("EALLOW")) throw error;
      locked.set(path, entry);
      depot.warn("LEFTINPLACE", `${path} is not in the registry, and stays. It is not verified`);
    }
  });
  return locked;
}
