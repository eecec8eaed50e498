// How the git program gets the credentials in a URL.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { inspect } from "node:util";
import { resolve, tarball } from "../../mod.ts";
import { alone, packageJson, pathsOf } from "../pack/listing.ts";
import { tempFolder } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { startOrigin } from "../support/origin.ts";
import { root } from "./git-setting.ts";

const leaf = createRepository(root, "leaf.git").commit({ "leaf.js": "" });
createRepository(root, "super.git").commit({
  "package.json": packageJson({ files: ["**/*.js"] }),
  ".gitmodules": '[submodule "leaf"]\npath = leaf\nurl = ../leaf.git\n',
}, { leaf });
const FILES = ["leaf/leaf.js", "package.json"];

/** Makes git note the arguments of itself and of each program that it starts. */
function traceCommands(t) {
  const file = join(tempFolder(), "trace");
  // The second names git's own arguments, `-c` included.
  setVariables(t, { GIT_TRACE: file, GIT_TRACE2: file });
  return () => readFileSync(file, "utf8");
}

function setVariables(t, variables) {
  const before = { ...process.env };
  Object.assign(process.env, variables);
  t.after(() => {
    for (const name of Object.keys(variables)) {
      if (name in before) process.env[name] = before[name];
      else delete process.env[name];
    }
  });
}

/** A server that leaves the work to the git program. */
async function serverForGit(t, login) {
  const intercept = ({ headers }, response) =>
    !headers["user-agent"].startsWith("git/") && response.writeHead(404).end();
  const server = await startGitHttp(root, { login, intercept });
  t.after(server.close);
  return {
    ...server,
    spec: (login, path) => `git+${server.url.replace("//", `//${login}@`)}${path}`,
  };
}

const LOGINS = {
  "a password": ["me:hunter2", "me:hunter2"],
  "a password with odd characters": [
    `m%40e:hunter2${encodeURIComponent(` '"$(x)\\n%s@:/=`)}%ff`,
    `m@e:hunter2 '"$(x)\\n%s@:/=\xff`,
  ],
  "a token as the name": ["hunter2", "hunter2:"],
  "a token as the name, with a password": ["hunter2:x-oauth-basic", "hunter2:x-oauth-basic"],
};
for (const [what, [written, sent]] of Object.entries(LOGINS)) {
  test(`${what} reaches the server, and no command line, with a submodule too`, async (t) => {
    const { spec } = await serverForGit(t, sent);
    const commands = traceCommands(t);
    assert.deepEqual(pathsOf(await tarball(spec(written, "super.git"), alone)), FILES);
    assert.match(commands(), /remote-http .*super\.git[^]*remote-http .*leaf\.git/);
    assert.ok(!commands().includes("hunter2") && !commands().includes(btoa(sent)));
  });

  test(`${what} does not follow git to another origin`, async (t) => {
    const other = await serverForGit(t, sent);
    const { url } = await startOrigin(t, (response, request) => {
      const location = other.url + request.url.slice(1);
      if (request.headers.authorization) response.writeHead(302, { location }).end();
      else response.writeHead(401, { "www-authenticate": "Basic" }).end();
    });
    await assert.rejects(resolve(`git+${url.replace("//", `//${written}@`)}super.git`, alone));
    assert.deepEqual(other.requests.filter(({ headers }) => headers.authorization), []);
  });
}

test("a submodule's own password is on no command line", async (t) => {
  const { spec } = await serverForGit(t, "me:hunter2");
  const { folder, commit } = createRepository(root, "local.git");
  const url = spec("me:hunter2", "leaf.git").slice("git+".length);
  commit({
    "package.json": packageJson({ files: ["**/*.js"] }),
    ".gitmodules": `[submodule "leaf"]\npath = leaf\nurl = ${url}\n`,
  }, { leaf });
  const commands = traceCommands(t);
  assert.deepEqual(pathsOf(await tarball(`git+file://${folder}`, alone)), FILES);
  assert.doesNotMatch(commands(), /hunter2/);
});

test("a password follows a redirect within its origin", async (t) => {
  const server = await startGitHttp(root, { login: "me:hunter2" });
  t.after(server.close);
  const spec = `git+${server.url.replace("//", "//me:hunter2@")}moved/super.git#main~0`;
  assert.deepEqual(pathsOf(await tarball(spec, alone)), FILES);
});

test("the user's helper completes a name, and is not given a URL's password to store", async (t) => {
  const { spec, url } = await serverForGit(t, "me:hunter2");
  const known = ["other:wrong", "me:hunter2"].map((login) => url.replace("//", `//${login}@`));
  const folder = tempFolder({ known: `${known.join("\n")}\n` });
  const storeIn = (name) => `'credential.helper=store --file=${join(folder, name)}'`;
  setVariables(t, { GIT_CONFIG_PARAMETERS: storeIn("known") });
  assert.deepEqual(pathsOf(await tarball(spec("me", "super.git"), alone)), FILES);
  process.env.GIT_CONFIG_PARAMETERS = storeIn("new");
  await resolve(spec("me:hunter2", "super.git"), alone);
  assert.equal(existsSync(join(folder, "new")), false);
});

test("a password that a server repeats to git is not shown", async (t) => {
  const intercept = ({ headers }, response) =>
    headers["user-agent"].startsWith("git/") &&
    response.writeHead(403, { "content-type": "text/plain" }).end("hunter2 has expired\n");
  const server = await startGitHttp(root, { login: "me:hunter2", intercept });
  t.after(server.close);
  const spec = `git+${server.url.replace("//", "//me:hunter2@")}super.git#main~0`;
  const error = await resolve(spec, alone).catch((error) => error);
  assert.match(error.message, /\*\*\* has expired/);
  assert.doesNotMatch(inspect(error), /hunter2/);
});

test("a line break in a password is not handed to git", async (t) => {
  const { spec } = await serverForGit(t, "me:hunter2");
  await assert.rejects(resolve(spec("me:hunter2%0Aquit=1", "super.git"), alone), {
    code: "EINVALIDSPEC",
  });
});
