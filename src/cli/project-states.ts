// A project as it is now, and as it was at what `--base` names.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Warn } from "../archive/entry-rules.ts";
import { fromUtf8 } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { type JsonObject, tryJsonObject } from "../base/json.ts";
import { limitError } from "../base/limits.ts";
import { quote } from "../base/printable.ts";
import type { ProjectState } from "../diff/lockfiles.ts";
import { readIfThere } from "../host/disk/npm-files.ts";
import { environment, run } from "../host/process/run.ts";
import type { CallConfig } from "../package/session.ts";
import { chooseLockfile, type LockfileBytes, managerOf } from "../project/lockfiles/formats.ts";
import { below } from "../project/paths.ts";
import type { ProjectRoot } from "../project/root.ts";
import { findWorkspaceFolders } from "../project/workspaces.ts";
import { TRUST_FILE } from "../trust/options.ts";
import { process } from "./process.ts";

type Read = ProjectRoot["read"];

export interface Comparison {
  projectRoot: ProjectRoot;
  config: CallConfig;
  /** A git ref, or the path of a lockfile. */
  base: string;
  /** Which of the project's lockfiles. */
  lockfile: string | undefined;
  warn: Warn;
}

export async function readStates(
  comparison: Comparison,
): Promise<[base: ProjectState, current: ProjectState]> {
  const { projectRoot, base, warn } = comparison;
  const lockfile = await chooseLockfile(projectRoot, comparison.lockfile, warn);
  if (!lockfile) {
    throw new LadingError("ENOLOCK", `There is no lockfile in ${projectRoot.where}. Install first`);
  }
  const manifest = tryJsonObject(await projectRoot.read("package.json")) ?? {};
  const needsManifests = ["yarn", "deno"].includes(managerOf(lockfile));
  const folders = needsManifests ? ["", ...await findWorkspaceFolders(projectRoot, manifest)] : [];
  const current = await readState(projectRoot.read, lockfile, folders);

  // The ref comes first, or a pull request could hide its changes by adding a file called "main".
  const read = await openCommit(comparison);
  if (!read) return [await readLockfileAt(comparison, current, folders), current];
  const bytes = await read(lockfile.file);
  const earlier = bytes
    ? { file: lockfile.file, bytes }
    : await chooseLockfile({ read }, undefined, warn);
  if (!earlier) warn("NOBASELOCKFILE", `${base} has no lockfile, so every package counts as added`);
  const labelled = earlier && { ...earlier, file: `${base}:./${earlier.file}` };
  return [await readState(read, labelled, folders), current];
}

async function readState(
  read: Read,
  lockfile: LockfileBytes | undefined,
  folders: string[],
): Promise<ProjectState> {
  const manifests = new Map<string, JsonObject>();
  for (const folder of folders) {
    const manifest = tryJsonObject(await read(below(folder, "package.json")));
    if (manifest) manifests.set(folder, manifest);
  }
  return { lockfile, manifests, trustFile: await read(TRUST_FILE) };
}

/** A lockfile in another checkout comes with the files beside it. A lone copy comes with none. */
async function readLockfileAt(
  { base, projectRoot, warn }: Comparison,
  { trustFile }: ProjectState,
  folders: string[],
): Promise<ProjectState> {
  const path = resolve(base);
  const bytes = readIfThere(path);
  if (!bytes) {
    const advice = "In a shallow clone, fetch the ref first";
    const message = `${quote(base)} is neither a git ref of this project nor a lockfile. ${advice}`;
    throw new LadingError("ENOLOCK", message, { path: base });
  }
  const lockfile = { file: base, bytes };
  const read: Read = (file) => Promise.resolve(readIfThere(resolve(path, "..", file)));
  const isCheckout = dirname(path) !== projectRoot.where &&
    (await read(TRUST_FILE) || await read("package.json"));
  if (isCheckout) return readState(read, lockfile, folders);
  if (trustFile) {
    warn("NOBASETRUSTFILE", `${TRUST_FILE} was not compared: ${base} has none of its own`);
  }
  return { lockfile, manifests: new Map(), trustFile };
}

/** Reads the project's files at a git ref. Gives `undefined` where git knows no such ref. */
async function openCommit({ base, projectRoot, config }: Comparison): Promise<Read | undefined> {
  const { options: { git: program = "git", signal }, limits: { documentBytes: limit } } = config;
  const git = (args: string[], input?: string): ReturnType<typeof run> =>
    run(program, ["-C", projectRoot.where!, ...args], {
      // Windows looks for a program in the working folder first, and that may be anybody's.
      cwd: dirname(process.execPath),
      env: environment(),
      capture: { limit, tooLarge: () => limitError(`A file at ${base}`, "documentBytes", limit) },
      input,
      signal,
    });
  const failure = (output: string): LadingError =>
    new LadingError("EGIT", `${quote(base)} cannot be read as a git ref: ${output.split("\n")[0]}`);

  if (base.startsWith("-")) return undefined;
  const found = await git(["rev-parse", "--verify", "--quiet", `${base}^{commit}`])
    .catch(() => signal?.throwIfAborted());
  if (found?.status !== 0) {
    // A lockfile needs neither git nor a repository.
    const complaint = found ? found.output : `${program} could not be started`;
    if (complaint && !existsSync(base)) throw failure(complaint);
    return undefined;
  }
  const commit = fromUtf8(found.captured).trim();
  return async (path) => {
    // Unlike "git show", this tells a file that is missing from a failure.
    const args = ["cat-file", "--batch", "--follow-symlinks"];
    const { status, captured, output } = await git(args, `${commit}:./${path}\n`);
    if (status !== 0) throw failure(output);
    const start = captured.indexOf(10) + 1;
    const isFile = /^\w+ blob \d+\n$/.test(fromUtf8(captured.subarray(0, start)));
    return isFile ? captured.subarray(start, -1) : undefined;
  };
}
