import { tempFolder } from "../../support/folders.ts";
import { createRepository, startGitDaemon, startGitHttp } from "../../support/git.ts";

export async function setup() {
  const root = tempFolder();
  const { commit, git } = createRepository(root);
  const version = (version) => ({ "package.json": JSON.stringify({ name: "a", version }) });
  const text = Array.from({ length: 300 }, (_, line) => `line ${line}\n`).join("");
  const first = commit({ ...version("1.0.0"), "a.js": text, "b.js": `${text}more` });
  git("tag", "v1.0.0");
  commit(version("2.0.0"));
  const servers = await Promise.all([
    startGitHttp(root),
    startGitHttp(root, { protocol: 0 }),
    startGitDaemon(root),
  ]);
  const [modern, old, daemon] = servers.map(({ url }) => `${url}repo.git`);
  const folder = tempFolder({
    "package.json": '{"name":"a","version":"1.0.0","scripts":{"prepack":"echo > built"}}',
  });
  return {
    data: { modern, old, daemon, first, text, folder },
    close: () => Promise.all(servers.map((server) => server.close())),
  };
}
