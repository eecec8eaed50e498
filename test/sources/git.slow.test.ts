import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { extract, manifest, memoryStorage, pack, packument, resolve, tarball } from "../../mod.ts";
import { alone, packageJson, pathsOf } from "../pack/listing.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { createRepository, startGitDaemon, startGitHttp } from "../support/git.ts";
import { serve } from "../support/server.ts";
import { integrityOf } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";
import { root, STOCK_FILES, stockRepository, withoutGit } from "./git-setting.ts";

const { commits, folder, git } = stockRepository("repo.git");
const servers = [startGitHttp(root), startGitHttp(root, { protocol: 0 }), startGitDaemon(root)];
const [modern, old, daemon] = await Promise.all(servers);
after(() => Promise.all([modern, old, daemon].map((server) => server.close())));
const overHttp = `git+${modern.url}repo.git`;
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

const TRANSPORTS = {
  "HTTP": [overHttp, withoutGit],
  "HTTP with protocol 0": [`git+${old.url}repo.git`, withoutGit],
  "HTTP behind a redirect": [`git+${modern.url}moved/repo.git`, withoutGit],
  "git://": [`${daemon.url}repo.git`],
  "file": [`git+file://${folder}`],
  "ssh": ["git+ssh://git@localhost/repo.git"],
  "scp's form": ["git+ssh://git@localhost:repo.git"],
};

const REVISIONS = {
  "": "3.0.0",
  "#feature/é": "1.2.0",
  "#v1.0.0": "1.0.0",
  "#release-v1.2.0": "1.2.0",
  "#pull/7": "9.0.0",
  "#semver:^1": "1.2.0",
  [`#${commits["1.0.1"]}`]: "1.0.1",
  [`#${commits["1.0.1"].slice(0, 7)}`]: "1.0.1",
};

for (const [transport, [address, extra]] of Object.entries(TRANSPORTS)) {
  const options = { ...alone, ...extra };

  test(`${transport}: each kind of revision gives its commit, packed as its folder is`, async () => {
    for (const [fragment, version] of Object.entries(REVISIONS)) {
      const result = await tarball(address + fragment, options);
      assert.deepEqual(
        [result.version, result.resolved, pathsOf(result), codesOf(result)],
        [version, `${address}#${commits[version]}`, STOCK_FILES, ["LINKSKIPPED"]],
      );
      if (!fragment) assert.equal(result.integrity, (await pack(folder, alone)).integrity);
    }
  });

  test(`${transport}: an unknown ref, range or commit is ETARGET`, async () => {
    await assert.rejects(resolve(`${address}#mian`, options), {
      code: "ETARGET",
      message: /"mian"\. Closest: main, /,
    });
    await assert.rejects(resolve(`${address}#semver:^4`, options), { message: /2\.0\.0/ });
    for (const hash of ["abcdef12", "1".repeat(40)]) {
      await assert.rejects(tarball(`${address}#${hash}`, options), { code: "ETARGET" });
    }
  });
}

test("resolve, manifest and packument agree with pacote", async () => {
  const pacote = requireTool("pacote");
  const theirs = { cache: tempFolder(), Arborist: requireTool("@npmcli/arborist") };
  for (const fragment of ["", "#semver:^1", "#2.0.0", "#main~2"]) {
    const spec = `${daemon.url}repo.git${fragment}`;
    assert.equal(await resolve(spec, alone), await pacote.resolve(spec, theirs));
    const { _integrity, ...ours } = await manifest(spec, alone);
    assert.deepEqual(ours, JSON.parse(JSON.stringify(await pacote.manifest(spec, theirs))));
    const { versions, "dist-tags": { latest } } = await packument(spec, alone);
    assert.equal(versions[latest].dist.integrity, _integrity);
  }
});

test("what only git can work out goes to git, and without one says so", async () => {
  assert.equal(await resolve(`${overHttp}#HEAD~1`, alone), `${overHttp}#${commits["2.0.0"]}`);
  await assert.rejects(resolve(`${overHttp}#HEAD~1`, { ...alone, fetch }), {
    code: "EUNSUPPORTED",
  });
  const { PATH } = process.env;
  process.env.PATH = tempFolder();
  try {
    for (const spec of [`${overHttp}#HEAD~1`, `${daemon.url}repo.git`]) {
      await assert.rejects(resolve(spec, alone), { code: "ENOGIT", message: /Install git/ });
    }
  } finally {
    process.env.PATH = PATH;
  }
});

test("a dumb server is read through git", async (t) => {
  git("update-server-info");
  const server = await serve(({ url }, response) =>
    readFile(join(folder, ".git", url.split("?")[0]))
      .then((file) => response.end(file), () => response.writeHead(404).end())
  );
  t.after(server.close);
  assert.equal((await tarball(`git+${server.url}#v1.0.0`, alone)).version, "1.0.0");
});

test("::path: packs one folder, and stays in resolved", async () => {
  const result = await tarball(`${overHttp}#v1.0.0::path:packages/in ner`, alone);
  assert.equal(result.name, "inner");
  assert.equal(result.resolved, `${overHttp}#path:packages/in%20ner::${commits["1.0.0"]}`);
  assert.equal((await tarball(result.resolved, alone)).integrity, result.integrity);
  await assert.rejects(tarball(`${overHttp}#path:lib`, alone), {
    message: /no lib\/package\.json/,
  });
  await assert.rejects(tarball(`${overHttp}#path:link/etc`, alone), { code: "ENOENT" });
  await assert.rejects(tarball(`${overHttp}#path:../x`, alone), { code: "EUNSAFEPATH" });
});

test("resolved pins the commit, and integrity is held to", async () => {
  const pinned = { ...alone, resolved: `${overHttp}#${commits["1.0.0"]}` };
  const { version, integrity } = await tarball(`${overHttp}#main`, pinned);
  assert.equal(version, "1.0.0");
  await tarball(overHttp, { ...pinned, integrity });
  await assert.rejects(tarball(overHttp, { ...pinned, integrity: integrityOf("") }), {
    code: "EINTEGRITY",
  });
  await assert.rejects(tarball(overHttp, { ...alone, resolved: overHttp }), {
    code: "EINVALIDOPTION",
  });
});

test("a commit is fetched once, and then served offline with its warnings", async () => {
  const options = { ...alone, cache: memoryStorage() };
  const offline = { ...options, offline: true };
  await assert.rejects(tarball(overHttp, offline), { code: "ENOTCACHED" });
  const first = await tarball(overHttp, options);
  const requests = modern.requests.length;
  const destination = tempFolder();
  assert.deepEqual((await extract(first.resolved, destination, options)).warnings, first.warnings);
  assert.deepEqual(listTree(destination), STOCK_FILES);
  assert.equal((await tarball(overHttp, offline)).integrity, first.integrity);
  assert.equal(modern.requests.length, requests);
});

test("a branch that moved is seen to have, unless preferOffline is set", async () => {
  const { commit } = createRepository(root, "moving.git");
  const [spec, options] = [`git+${modern.url}moving.git`, { ...alone, cache: memoryStorage() }];
  await assert.rejects(resolve(spec, options), { code: "ETARGET", message: /no branch or tag/ });
  const first = commit({});
  await resolve(spec, options);
  const second = commit({});
  assert.equal(await resolve(spec, { ...options, preferOffline: true }), `${spec}#${first}`);
  assert.equal(await resolve(spec, options), `${spec}#${second}`);
});

test("a repository on SHA-256 is read", async () => {
  const { commits } = stockRepository("sha256.git", ["--object-format=sha256"]);
  for (const base of [`git+${modern.url}`, `git+${old.url}`, daemon.url]) {
    const spec = `${base}sha256.git#${commits["1.0.1"].slice(0, 9)}`;
    const result = await tarball(spec, base === daemon.url ? alone : { ...alone, ...withoutGit });
    assert.deepEqual([result.version, pathsOf(result)], ["1.0.1", STOCK_FILES]);
  }
});

const gitmodules = (urls) =>
  Object.entries(urls)
    .map(([path, url]) => `[submodule "${path}"]\n\tpath = ${path}\n\turl = ${url}\n`).join("");

test("submodules are packed at their commits, by whichever way each is reached", async () => {
  const leaf = createRepository(root, "leaf.git");
  const pinned = leaf.commit({ "leaf.js": "" });
  leaf.commit({ "later.js": "" });
  const middle = createRepository(root, "middle.git")
    .commit({ ".gitmodules": gitmodules({ leaf: `${daemon.url}leaf.git` }) }, { leaf: pinned });
  createRepository(root, "super.git").commit({
    "package.json": packageJson({ files: ["**/*.js"] }),
    ".gitmodules": gitmodules({ "deps/middle": "../middle.git", "gone": "../gone.git" }),
  }, { "deps/middle": middle, "unlisted": pinned });
  for (const base of [`git+${modern.url}`, "git+ssh://git@localhost:"]) {
    const result = await tarball(`${base}super.git`, alone);
    assert.deepEqual(pathsOf(result), ["deps/middle/leaf/leaf.js", "package.json"]);
  }
});

test("a submodule cannot name this disk or a program", async () => {
  const { commit } = createRepository(root, "nosy.git");
  const urls = {
    [folder]: "EUNSAFEPATH",
    [`file://${folder}`]: "EUNSAFEPATH",
    "ext::true": "EINVALIDSPEC",
    "-u": "EINVALIDSPEC",
  };
  for (const [url, code] of Object.entries(urls)) {
    commit({ ".gitmodules": gitmodules({ sub: url }) }, { sub: commits["1.0.0"] });
    await assert.rejects(tarball(`git+${modern.url}nosy.git`, alone), { code });
  }
});

test("prepare runs only with ignoreScripts: false, after npm has installed its tools", async () => {
  const { commit } = createRepository(root, "built.git");
  const spec = `git+${modern.url}built.git`;
  const fields = { files: ["dist"], devDependencies: { tool: "file:tool" } };
  commit({
    "package.json": packageJson({ ...fields, scripts: { prepare: "make-dist" } }),
    "tool/package.json": packageJson({ name: "tool", bin: { "make-dist": "run.sh" } }),
    "tool/run.sh": "#!/bin/sh\nmkdir -p dist && touch dist/built.js",
  });
  const options = { ...alone, cache: memoryStorage(), registry: modern.url };
  for (const verb of [tarball, pack]) {
    const plain = await verb(spec, options);
    assert.deepEqual([pathsOf(plain), codesOf(plain)], [["package.json"], ["SCRIPTSKIPPED"]]);
  }
  Object.assign(process.env, {
    npm_config_cache: tempFolder(),
    npm_config_update_notifier: "false",
  });
  const built = await tarball(spec, { ...options, ignoreScripts: false });
  assert.deepEqual([pathsOf(built), codesOf(built)], [["dist/built.js", "package.json"], []]);
  assert.deepEqual(pathsOf(await tarball(spec, options)), ["package.json"]);

  commit({ "package.json": packageJson({ scripts: { prepare: "echo broken; exit 1" } }) });
  await assert.rejects(tarball(spec, { ...options, ignoreScripts: false }), {
    code: "ELIFECYCLE",
    output: "broken",
  });
});
