import assert from "node:assert/strict";
import { after, test } from "node:test";
import { manifest, tarball } from "../../mod.ts";
import { alone, packageJson, pathsOf } from "../pack/listing.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { serve } from "../support/server.ts";
import { tgz } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";
import { root, STOCK_FILES, stockRepository } from "./git-setting.ts";

const { commits, raw } = stockRepository("user/repo.git");
const commit = commits["1.2.0"];
const smart = await startGitHttp(root);
const archives = await serve((_, response) =>
  response.end(raw(["archive", "--format=tar.gz", "--prefix=repo-1/", commit]))
);
after(() => Promise.all([smart.close(), archives.close()]));

/** A `fetch` that takes every host to loopback, and lists what was asked for. */
function routed({ archive, repository = "user/repo.git" } = {}) {
  const asked = [];
  function route(url, init) {
    asked.push({ url, headers: new Headers(init.headers) });
    const [service] = /info\/refs.*|git-upload-pack$/.exec(url) ?? [];
    if (!service) return archive ? Promise.resolve(archive()) : fetch(archives.url, init);
    return fetch(`${smart.url}${repository}/${service}`, init);
  }
  return { asked, options: { ...alone, fetch: route } };
}

const GITHUB = ["github.com/user/repo.git", `codeload.github.com/user/repo/tar.gz/${commit}`];
const HOSTS = {
  "user/repo": GITHUB,
  "github:user/repo": GITHUB,
  "git@github.com:user/repo.git": GITHUB,
  "git+https://github.com/user/repo.git": GITHUB,
  "gitlab:user/group/repo": [
    "gitlab.com/user/group/repo.git",
    `gitlab.com/user/group/repo/-/archive/${commit}/repo-${commit}.tar.gz`,
  ],
  "bitbucket:user/repo": [
    "bitbucket.org/user/repo.git",
    `bitbucket.org/user/repo/get/${commit}.tar.gz`,
  ],
  "gist:abc123": ["gist.github.com/abc123.git", `codeload.github.com/gist/abc123/tar.gz/${commit}`],
  "sourcehut:~user/repo": ["git.sr.ht/~user/repo", `git.sr.ht/~user/repo/archive/${commit}.tar.gz`],
};

for (const [address, [repository, archive]] of Object.entries(HOSTS)) {
  test(`${address} lists its refs and takes the host's archive`, async () => {
    const { asked, options } = routed();
    const result = await tarball(`${address}#semver:^1`, options);
    assert.deepEqual(asked.map(({ url }) => url), [
      `https://${repository}/info/refs?service=git-upload-pack`,
      `https://${repository}/git-upload-pack`,
      `https://${archive}`,
    ]);
    assert.deepEqual([result.version, pathsOf(result)], ["1.2.0", STOCK_FILES]);
    // With a full hash, pacote resolves without a request.
    assert.equal(result.resolved, await requireTool("pacote").resolve(`${address}#${commit}`));
    const { hosted } = requireTool("npm-package-arg")(`${address}#semver:^1`);
    assert.equal(result.from, hosted.shortcut({ noCommittish: false }));
  });
}

test("without an archive the objects are fetched, and give the same tarball", async () => {
  const { integrity } = await tarball(`user/repo#${commit}`, routed().options);
  for (const archive of [() => new Response("", { status: 404 }), () => new Response("<html>")]) {
    assert.equal(
      (await tarball(`user/repo#${commit}`, routed({ archive }).options)).integrity,
      integrity,
    );
  }
});

test("an archive with a .gitmodules is passed over, and one that escapes is refused", async () => {
  const holding = (name) => () =>
    new Response(tgz([{ name: "r/package.json", body: packageJson() }, { name }]));
  const spec = `user/repo#${commit}`;
  assert.equal(
    (await manifest(spec, routed({ archive: holding("r/.gitmodules") }).options)).version,
    "1.2.0",
  );
  for (const name of ["r/../x", "r/.git/config", "r//x"]) {
    await assert.rejects(manifest(spec, routed({ archive: holding(name) }).options), {
      code: "EUNSAFEPATH",
    });
  }
});

test("a host gets the token in its URL, and none that is meant for a registry", async () => {
  const { asked, options } = routed();
  const secrets = { headers: { authorization: "Bearer x" }, "//github.com/:_authToken": "x" };
  await tarball("user/repo", { ...options, ...secrets });
  assert.deepEqual(asked.splice(0).map(({ headers }) => headers.has("authorization")), [
    false,
    false,
    false,
  ]);
  const { resolved } = await tarball("git+https://me:token@github.com/user/repo.git", options);
  assert.equal(resolved, `git+https://github.com/user/repo.git#${commits["3.0.0"]}`);
  for (const { headers } of asked) {
    assert.equal(headers.get("authorization"), `Basic ${btoa("me:token")}`);
  }
});

test("a private repository is reached over ssh, but never round the caller's own fetch", async () => {
  createRepository(root, "user/private.git").commit({
    "package.json": packageJson({ name: "private" }),
  });
  const { options } = routed({
    repository: "absent.git",
    archive: () => new Response("", { status: 404 }),
  });
  await assert.rejects(tarball("user/private", options), { code: "E404", message: /use ssh/ });
  assert.equal((await tarball("user/private", { ...options, git: "git" })).name, "private");
});
