import { readTar } from "../../archive/read-tar.ts";
import { LadingError } from "../../base/errors.ts";
import type { Limits } from "../../base/limits.ts";
import { pathIn } from "../../pack/file-tree.ts";
import type { SourceContext } from "../context.ts";
import { askHost } from "./http-remote.ts";
import { memoryLimits, readPackfile } from "./packfile.ts";
import { mayTryAnother, type Reach, reach } from "./remotes.ts";
import { archiveUrl, type Repository } from "./repository.ts";
import { addCommit, checkName, emptySnapshot, type Snapshot } from "./snapshot.ts";
import { parseGitmodules, submoduleAt } from "./submodules.ts";

const MAX_SUBMODULES = 200;

async function readArchive(url: URL, context: SourceContext, limits: Limits): Promise<Snapshot> {
  const { bytes } = await askHost(context, url, { isBulk: true });
  const snapshot = emptySnapshot();
  for await (const { path: stored, type, data, mode, linkPath } of readTar(bytes, { limits })) {
    if (type === "directory") continue;
    const names = stored.split("/").slice(1);
    const path = names.join("/");
    for (const name of names) checkName(name, path);
    if (path && type === "file") snapshot.files.set(path, { data, mode });
    else if (path && type === "symlink") snapshot.links.set(path, linkPath);
  }
  return snapshot;
}

/** The files of a commit: from its host's archive, as npm takes them, or else from its objects. */
export async function checkOut(
  repository: Repository,
  commit: string,
  attempt: Reach,
  context: SourceContext,
): Promise<Snapshot> {
  const { hosted } = repository;
  const { signal, offline } = context.options;
  const limits = memoryLimits(context);
  if (hosted && !hosted.auth && !offline) {
    const archive = await readArchive(archiveUrl(hosted, commit), context, limits).catch(
      (error) => {
        if (!mayTryAnother(error, context)) throw error;
      },
    );
    // An archive leaves submodules out.
    if (archive && !archive.files.has(".gitmodules")) return archive;
  }

  const snapshot = emptySnapshot();
  const pending = [{ folder: "", repository, commit, attempt }];
  for (const { folder, repository, commit, attempt } of pending) {
    const pack = await attempt((remote) => remote.packfile(commit));
    const objects = await readPackfile(pack, commit.length / 2, limits, signal);
    const submodules = addCommit(snapshot, folder, objects, commit, limits);
    const list = snapshot.files.get(pathIn(folder, ".gitmodules"));
    for (const [path, url] of list ? parseGitmodules(list.data) : []) {
      const place = pathIn(folder, path);
      const commit = submodules.get(place);
      if (!commit) continue;
      const inner = submoduleAt(url, repository);
      pending.push({ folder: place, repository: inner, commit, attempt: reach(inner, context) });
      if (pending.length > MAX_SUBMODULES) {
        throw new LadingError("ELIMIT", `The repository has over ${MAX_SUBMODULES} submodules`);
      }
    }
  }
  return snapshot;
}
