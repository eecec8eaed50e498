// What a resolution starts from: the lockfile or, as with npm, what is installed.
import { forEach } from "../../base/tasks.ts";
import { manifestOf } from "../../package/metadata.ts";
import { declaredSpec, type Entries, entryOf } from "../../project/entry.ts";
import type { Installed } from "../../project/installed.ts";
import { locate, splitPackagePath } from "../../project/paths.ts";
import type { Manifest } from "../../registry/documents.ts";
import { parseVersion } from "../../semver/version.ts";
import { parseDependency } from "../../specifier/parse.ts";
import type { InstallContext } from "../context.ts";
import { PACKAGES_AT_ONCE, wantedBy } from "../fetchers.ts";
import type { InstallRequest } from "../request.ts";
import { isUnavailable } from "./candidates.ts";
import { mayHoldOthers } from "./edge-specifier.ts";
import { lockedPackages } from "./locked-packages.ts";
import { loadLockedTree } from "./locked-tree.ts";
import { readBundle } from "./read-bundle.ts";

export async function startingEntries(
  context: InstallContext,
  request: InstallRequest,
  installed: ReadonlyMap<string, Installed>,
  fresh: ReadonlySet<string>,
): Promise<Entries> {
  const { lockfile } = request;
  if (!lockfile) return await entriesOfInstalled(context, request, installed, fresh);
  const locked = new Map(lockfile.entries);
  if (!lockfile.isComplete) await completeEntries(context, locked, request);
  return locked;
}

/** Asks each package of a version 1 lockfile for what that does not record. */
async function completeEntries(
  context: InstallContext,
  locked: Entries,
  { project }: InstallRequest,
): Promise<void> {
  const packages = lockedPackages(locked).filter(({ source }) => !/link|bundle/.test(source));
  await forEach(packages, PACKAGES_AT_ONCE, async ({ path, name, source, resolved }) => {
    const entry = locked.get(path)!;
    const spec = parseDependency(name, source === "registry" ? "*" : resolved!);
    const local = source === "file" ? locate(context.projectRoot, "", spec) : undefined;
    const [owner, folderName] = splitPackagePath(path)!;
    const isDirect = declaredSpec(project.folders.get(owner), folderName) !== undefined;
    try {
      const manifest = await manifestOf(
        await context.fetchers.fetcherOf({ entry }, { spec, local, isDirect }),
      );
      const { version = manifest.version, integrity, inBundle } = entry;
      const complete = { ...entryOf(manifest), name, version, resolved, integrity, inBundle };
      locked.set(path, complete);
      if (!mayHoldOthers(complete)) return;
      await context.fetchers.fetcherOf({ entry: complete }, { spec, local, isDirect });
      addBundle(locked, path, await readBundle(context, { entry: complete }));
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
  context: InstallContext,
  { project }: InstallRequest,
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
  const { nodes } = loadLockedTree({ project, locked: present, fresh, isFromDisk: true });
  await forEach(nodes.values(), PACKAGES_AT_ONCE, async ({ path, entry, origin }) => {
    const version = parseVersion(entry.version, true)?.version;
    if (!origin?.spec?.registry || !version) return;
    try {
      const spec = parseDependency(origin.spec.name!, version);
      const listed = await context.fetchers.pick({ ...wantedBy(origin), spec, isChosen: true });
      locked.set(path, listed);
      if (mayHoldOthers(listed)) {
        addBundle(locked, path, await readBundle(context, { entry: listed }));
      }
    } catch (error) {
      if (!isUnavailable(error) || error.code.startsWith("EALLOW")) throw error;
      locked.set(path, entry);
      context.warn("LEFTINPLACE", `${path} is not in the registry, and stays. It is not verified`);
    }
  });
  return locked;
}
