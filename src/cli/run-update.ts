// What `lading update` does: an install, and then a look at what came in.
import type { InstallOptions, InstallReport, TreePackage } from "../../mod.ts";
import { codeOf } from "../base/errors.ts";
import { groupByName, isSamePackage, nearestVersion } from "../diff/pair-packages.ts";
import { isFailedCheck, reviewUpdates, type Update } from "../diff/review.ts";
import { createSession } from "../package/session.ts";
import { HIDDEN_LOCKFILE } from "../project/installed.ts";
import { listLockedPackages } from "../project/lockfiles/formats.ts";
import type { LockedPackage } from "../project/lockfiles/locked-package.ts";
import { LOCKFILES } from "../project/lockfiles/npm.ts";
import { openProjectRoot, type ProjectRoot } from "../project/root.ts";
import { type Call, UsageError } from "./command.ts";
import { describeNotices } from "./output/notices.ts";
import { installFor, printInstall } from "./run-install.ts";
import { projectOf } from "./tree-flags.ts";

export async function runUpdate(call: Call): Promise<number> {
  const { args, flags, options, terminal } = call;
  if (flags.save) throw new UsageError('update changes no range. Use "lading install name@latest"');
  const projectRoot = openProjectRoot(projectOf(options));
  const { where, storage } = projectRoot;
  const config = await createSession(options).configure({ where }, "install", storage);
  const usesLockfile =
    (flags.packageLock ?? (config.options as InstallOptions).packageLock) !== false;
  const files = [...usesLockfile ? LOCKFILES : [], HIDDEN_LOCKFILE];

  const before = await listRecorded(projectRoot, files);
  const report = await installFor(call, {
    update: args.length > 0 ? args : true,
    // As in npm, `--no-save` is about package.json here.
    save: true,
    // A packument in the cache may not have the newest version yet.
    preferOnline: options.preferOnline ?? true,
  });
  const updates = findUpdates(report, before, await listRecorded(projectRoot, files));
  const { notices } = await reviewUpdates(config, updates);

  if (terminal.askedForJson) terminal.printJson({ ...report, notices });
  else {
    if (!flags.parseable && !terminal.isSilent) {
      for (const line of new Set(updates.flatMap(describeUpdate))) terminal.print(line);
    }
    const print = flags.parseable ? terminal.complain : terminal.print;
    for (const line of describeNotices(notices, terminal)) print(line);
    printInstall(call, report, options.overwrite);
  }
  return notices.some(isFailedCheck) ? 1 : 0;
}

/** The packages of the first of the files that is there. */
async function listRecorded({ read }: ProjectRoot, files: string[]): Promise<LockedPackage[]> {
  for (const file of files) {
    const bytes = await read(file);
    try {
      if (bytes) return listLockedPackages({ file: LOCKFILES[1], bytes }, new Map());
    } catch (error) {
      // The install merges or refuses such a file, with its own message.
      if (!/^E(LOCKFILE|JSONPARSE|UNSAFEPATH)$/.test(codeOf(error) ?? "")) throw error;
    }
  }
  return [];
}

/** Each package for this platform that the project did not have, with the one that it replaces. */
function findUpdates(
  { packages, mode }: InstallReport,
  before: LockedPackage[],
  after: LockedPackage[],
): Update[] {
  const known = groupByName(before.filter(({ source }) => source !== "link"));
  const recorded = new Map(after.map((item) => [item.key, item]));
  return packages.filter(({ link }) => link === undefined).flatMap((item): Update[] => {
    const { name, version, path } = item;
    const earlier = known.get(name) ?? [];
    const locked = mode === "dry-run" ? undefined : recorded.get(path);
    const isOld = earlier.some((old) =>
      locked ? isSamePackage(old, locked) : old.version === version
    );
    // A dry run records nothing, and a name and a version tell only a registry's package.
    if (isOld || !locked && !isFromRegistry(item)) return [];
    const next = locked ?? { name, version };
    return [{
      before: earlier.find(({ key }) => key === path) ?? nearestVersion(earlier, next),
      after: next,
    }];
  });
}

function isFromRegistry({ dependents }: TreePackage): boolean {
  return dependents.every(({ spec }) => !/[:/]|\.t(ar|gz)/.test(spec) || spec.startsWith("npm:"));
}

function describeUpdate({ before, after }: Update): string[] {
  return before && after ? [`${after.name} ${before.version ?? ""} → ${after.version ?? ""}`] : [];
}
