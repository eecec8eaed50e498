// git only carries the objects. Nothing is checked out, so no hook, filter or link of a repository
// has any effect, and the files are the same as over HTTP.
import { fromUtf8 } from "../../base/bytes.ts";
import { codeOf, LadingError } from "../../base/errors.ts";
import { type GitOptions, runGit } from "./git.ts";
import type { Login } from "./git-login.ts";
import { withTempFolder } from "../disk/temp.ts";

type Git = (args: string[], input?: Uint8Array | string) => Promise<Uint8Array>;

/** One way to talk to one address of a repository. */
export interface Remote {
  /** Lines of a hash and a name: HEAD, the branches, the tags, and the refs that begin so. */
  listRefs(prefixes: string[]): Promise<string[]>;
  /** Looks through the history of `refs` for what no ref names: a short hash, or `main~2`. */
  search(revision: string, refs: Map<string, string>): Promise<string | undefined>;
  /** A packfile with a commit and all of its files. */
  packfile(commit: string): Promise<Uint8Array>;
}

/** Talks to any address through the machine's git, with its keys, helpers and settings. */
export function gitRemote(login: Login, options: GitOptions): Remote {
  const { address } = login;
  const mayPrompt = !/^(?:https?|git|file):\/\//.test(address);

  /** @param hash any hash of the repository, whose length tells its format. */
  const inEmptyRepository = <T>(hash: string, task: (git: Git) => Promise<T>): Promise<T> =>
    withTempFolder(async (folder) => {
      const git: Git = (args, input) =>
        runGit(folder, args, { ...options, login, mayPrompt }, input);
      const format = hash.length === 64 ? ["--object-format=sha256"] : [];
      await git(["init", "--bare", "--template=", ...format]);
      return await task(git);
    });

  // Progress shows that a long download is alive.
  const fetch = (git: Git, refspec: string, ...flags: string[]): Promise<unknown> =>
    git(["fetch", "--progress", "--no-tags", ...flags, "--", address, refspec]);
  const fetchAll = (git: Git): Promise<unknown> => fetch(git, "+refs/*:refs/*");

  /** The revision goes in as input, where nothing can be taken for an option. */
  async function commitOf(git: Git, revision: string): Promise<string | undefined> {
    const answer = await git(["cat-file", "--batch-check"], `${revision}^{commit}\n`);
    return /^([\da-f]+) commit /.exec(fromUtf8(answer))?.[1];
  }

  return {
    listRefs: async () =>
      fromUtf8(await inEmptyRepository("", (git) => git(["ls-remote", "--", address]))).split("\n"),
    search: (revision, refs) =>
      inEmptyRepository([...refs.values()][0] ?? "", async (git) => {
        await fetchAll(git);
        return commitOf(git, revision.replace(/^(?:HEAD|@)(?=[~^])/, refs.get("HEAD") ?? "HEAD"));
      }),
    packfile: (commit) =>
      inEmptyRepository(commit, async (git) => {
        // A dumb server has no depth, and an old one gives only what a ref names.
        await fetch(git, commit, "--depth=1").catch((error: unknown) => {
          if (codeOf(error) !== "EGIT") throw error;
          return fetchAll(git);
        });
        if (!await commitOf(git, commit)) {
          const message = `The repository has no commit ${commit}`;
          throw new LadingError("ETARGET", message, { wanted: commit });
        }
        const objects = await git(["rev-list", "--objects", "--max-count=1", commit, "--"]);
        return git(["pack-objects", "--stdout", "--quiet", "--window=0"], objects);
      }),
  };
}
