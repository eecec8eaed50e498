import { pack, resolve, unpack } from "../../../mod.ts";
import { decode, equal, rejects } from "../assert.ts";

const options = { npmrc: false, cache: false };
const hasProcesses = typeof globalThis.process?.getBuiltinModule === "function" &&
  globalThis.navigator?.userAgent !== "Cloudflare-Workers";

export const cases = {
  async "git over HTTP needs no git, in either protocol"({ modern, old, first, text }) {
    const noGit = { ...options, git: "no-such-git" };
    for (const url of [modern, old]) {
      equal((await unpack(`git+${url}`, noGit)).version, "2.0.0");
      for (const revision of ["v1.0.0", "semver:1", first, first.slice(0, 7)]) {
        const { resolved, files } = await unpack(`git+${url}#${revision}`, noGit);
        equal([resolved, decode(files.get("b.js"))], [`git+${url}#${first}`, `${text}more`]);
      }
      await rejects(resolve(`git+${url}#mian`, noGit), { code: "ETARGET", message: /main/ });
    }
  },

  async "a shortcut goes through the caller's fetch"({ modern, first }) {
    const routed = (url, init) => fetch(modern + url.replace(/^.*\/repo(\.git)?/, ""), init);
    const { resolved, version } = await unpack("user/repo#v1.0.0", { ...options, fetch: routed });
    equal([resolved, version], [`git+ssh://git@github.com/user/repo.git#${first}`, "1.0.0"]);
  },

  async "git:// and a folder's scripts work where there are processes"({ daemon, folder }) {
    if (!hasProcesses) {
      await rejects(unpack(daemon, options), { code: "EUNSUPPORTED", message: /https URL/ });
      return await rejects(pack(folder, options), { code: "EUNSUPPORTED", message: /Backend/ });
    }
    equal((await unpack(daemon, options)).version, "2.0.0");
    equal((await pack(folder, options)).fileCount, 2);
    await rejects(unpack(daemon, { ...options, git: "no-such-git" }), "ENOGIT");
  },
};
