import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { inspect } from "node:util";
import { manifest, packument, resolve, tarball, unpack } from "../../mod.ts";
import { withDefaultLimits } from "../../src/base/limits.ts";
import { readPackfile } from "../../src/sources/git/packfile.ts";
import { alone, packageJson } from "../pack/listing.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import {
  commitOf,
  delta,
  object,
  packfile,
  servingPack,
  tree,
  withChecksum,
} from "../support/packfiles.ts";
import { seeded } from "../support/random.ts";
import { serve } from "../support/server.ts";
import { root, stockRepository, withoutGit } from "./git-setting.ts";

const { folder, commits } = stockRepository("repo.git");
const json = object("blob", packageJson());
const blob = object("blob", "0123456789");

/** Unpacks a commit whose top folder has these entries, from a packfile with these objects. */
function receive(entries, objects = [], { damage = (pack) => pack, ...options } = {}) {
  const top = tree([["100644", "package.json", json], ...entries]);
  const commit = commitOf(top);
  const fetch = servingPack(commit, damage(packfile([commit, top, json, ...objects])));
  return unpack("git+http://127.0.0.1:9/repo.git", { ...alone, fetch, ...options });
}

test("the objects of seeded histories are git's own, with either kind of delta", async () => {
  const random = seeded(4);
  const { commit, raw } = createRepository(root, "history.git");
  const content = Buffer.from(random.bytes(150_000));
  for (let step = 0; step < 8; step++) {
    content.set(random.bytes(random.below(200)), random.below(140_000));
    commit({ large: content, [`copy/${step}`]: content.subarray(random.below(9000)), empty: "" });
  }
  const listing = raw(["cat-file", "--batch-all-objects", "--batch-check"]).toString().trim();
  const packs = [[], ["--delta-base-offset"]]
    .map((flags) => raw(["pack-objects", "--all", "--stdout", ...flags], ""));
  assert.ok(packs[1].length < packs[0].length && packs[0].length < 300_000, "both hold deltas");
  for (const pack of packs) {
    const objects = await readPackfile(pack, 20, withDefaultLimits());
    const found = [...objects].map(([id, { type, data }]) => `${id} ${type} ${data.length}`);
    assert.equal(found.sort().join("\n"), listing);
  }
});

test("a delta may come before its base, in a chain of any length", async () => {
  const chain = Array.from({ length: 3000 }, (_, index) => object("blob", `${index}`));
  const deltas = chain.map(({ data }, index) =>
    delta(chain[index - 1] ?? blob, data.length, [data.length, ...data])
  );
  const { files } = await receive([["100644", "a", chain.at(-1)]], [...deltas.reverse(), blob]);
  assert.equal(Buffer.from(files.get("a")).toString(), "2999");
});

const resealed = (change) => (pack) => withChecksum(change(Buffer.from(pack.subarray(0, -20))));
const CORRUPT = {
  "a changed byte": [[], [], { damage: (pack) => pack.fill(~pack[40], 40, 41) }],
  "no header": [[], [], { damage: resealed((body) => body.subarray(4)) }],
  "nothing in it": [[], [], { damage: () => Buffer.alloc(0) }],
  "its end missing": [[], [], { damage: resealed((body) => body.subarray(0, -9)) }],
  "more after its objects": [[], [], { damage: resealed((body) => Buffer.concat([body, body])) }],
  "other content than the tree names": [[["100644", "a", blob]], [object("blob", "evil")]],
  "a blob for a tree": [[["40000", "a", blob]], [blob]],
  "one name twice": [[["100644", "package.json", blob]], [blob]],
  "a false size": [[], [{ ...blob, size: 3 }]],
  "a delta without a base": [[], [delta(blob, 1, [1, 0])]],
  "a delta that reads past its base": [[], [blob, delta(blob, 11, [0x90, 11])]],
  "a delta that falls short": [[], [blob, delta(blob, 11, [0x90, 10])]],
};

for (const [fault, args] of Object.entries(CORRUPT)) {
  test(`a packfile with ${fault} is refused`, () =>
    assert.rejects(receive(...args), { code: "EBADPACKFILE" }));
}

test("a tree entry that git would not check out is refused", async () => {
  for (
    const name of [
      "",
      ".",
      "..",
      ".git",
      ".GIT",
      ".git ",
      "git~1",
      ".g\u200cit",
      "a/b",
      "/a",
      "..\\a",
    ]
  ) {
    await assert.rejects(receive([["100644", name, blob]], [blob]), { code: "EUNSAFEPATH" }, name);
  }
});

function stacked(height, width, name = "") {
  const trees = [tree([["100644", "a", blob]])];
  while (trees.length < height) {
    trees.push(tree(Array.from({ length: width }, (_, at) => ["40000", name + at, trees.at(-1)])));
  }
  return [[["40000", "top", trees.at(-1)]], [blob, ...trees]];
}

test("bombs are refused by the limits", async () => {
  const zeros = object("blob", Buffer.alloc(0x10000));
  const copies = delta(zeros, 2 ** 32, Buffer.alloc(0x10000, 0x80));
  await assert.rejects(receive([], [zeros, copies]), { code: "ELIMIT", limit: "unpackedBytes" });
  await assert.rejects(receive(...stacked(3000, 1)), { code: "ELIMIT", message: /nested/ });
  const limits = { entries: 20_000 };
  await assert.rejects(receive(...stacked(30, 10), { limits }), { limit: "entries" });
  await assert.rejects(receive(...stacked(200, 2, "n".repeat(250)), { limits }), {
    limit: "entries",
  });
  await assert.rejects(receive([], [], { limits: { tarballBytes: 50 } }), {
    limit: "tarballBytes",
  });
  const tight = { ...alone, limits: { tarballBytes: 600 } };
  await assert.rejects(tarball(`git+file://${folder}#${commits["1.0.0"]}`, tight), {
    code: "ELIMIT",
  });
});

test("an answer that is no git, or is cut short, is EBADRESPONSE", async (t) => {
  for (const alter of [() => "<html>", () => "", (body) => body.subarray(0, -30)]) {
    const server = await startGitHttp(root, { alter });
    t.after(server.close);
    const failing = tarball(`git+${server.url}repo.git`, { ...alone, ...withoutGit });
    await assert.rejects(failing, { code: "EBADRESPONSE" });
  }
});

test("no part of a specifier becomes an option or a command", async () => {
  const marks = tempFolder();
  const touch = `touch\${IFS}${marks}/ran`;
  for (
    const spec of [
      `git+ssh://-oProxyCommand=${touch}:repo`,
      `git+ssh://git@-oProxyCommand=false/repo`,
      `git+ssh://%2doProxyCommand=false/repo`,
      `git+ssh://--upload-pack=${touch}:repo`,
      `git+ssh://ext::${touch}`,
      "git+ssh://localhost:-repo",
      `git+file://${folder}#--upload-pack=${touch}`,
      `git+file://${folder}#main%0aHEAD~1`,
    ]
  ) await assert.rejects(tarball(spec, alone), { code: "EINVALIDSPEC" }, spec);
  await assert.rejects(tarball(`git+file://${folder}#$(${touch})~1`, alone), { code: "ETARGET" });
  await assert.rejects(tarball(`git+file://${folder};${touch}`, alone), { code: "EGIT" });
  assert.deepEqual(readdirSync(marks), []);
});

test("inside a git hook, the user's own repository is left alone", async (t) => {
  const objects = tempFolder();
  Object.assign(process.env, { GIT_DIR: objects, GIT_OBJECT_DIRECTORY: objects });
  t.after(() => ["GIT_DIR", "GIT_OBJECT_DIRECTORY"].forEach((name) => delete process.env[name]));
  assert.equal((await tarball(`git+file://${folder}`, alone)).version, "3.0.0");
  assert.deepEqual(readdirSync(objects), []);
});

test("a password is sent, and is in no error, receipt or cache file", async (t) => {
  const server = await startGitHttp(root, { login: "me:hunter2" });
  t.after(server.close);
  const hangingUp = await serve(({ socket }) => socket.destroy());
  t.after(hangingUp.close);
  const cache = tempFolder();
  const options = { ...alone, cache, retry: 0 };
  const spec = (login, rest) => `git+${server.url.replace("//", `//${login}`)}${rest}`;
  const seen = [];
  for (const verb of [resolve, manifest, packument, unpack]) {
    seen.push(await verb(spec("me:hunter2@", "repo.git"), options));
  }
  const failures = [
    [spec("me:hunter2@", "absent.git"), "E404"],
    [spec("me:hunter2@", "repo.git#nothing~1"), "ETARGET"],
    [spec("me:hunter2@", "repo.git#main~1"), "ENOGIT", withoutGit],
    [spec("hunter2@", "repo.git"), "E401"],
    [spec("me:hunter2 x@", "repo.git"), "E401"],
    [spec("", `repo.git#${commits["3.0.0"]}`), "E401"],
    [`git+ssh://me:hunter2@localhost/absent.git`, "EINVALIDSPEC"],
    [`git+ssh://me:hunter2@localhost:absent.git`, "EINVALIDSPEC"],
    [`git://me:hunter2@127.0.0.1:9/absent.git`, "EINVALIDSPEC"],
    [spec("", "repo.git?token=hunter2"), "E401"],
    [`git+${hangingUp.url.replace("//", "//me:hunter2@")}repo.git`, "ECONNRESET"],
  ];
  for (const [text, code, extra] of failures) {
    const error = await tarball(text, { ...options, ...extra }).catch((error) => error);
    assert.equal(error.code, code, text);
    seen.push(error);
  }
  const files = readTree(cache, "latin1");
  assert.ok(Object.keys(files).length >= 3);
  const text = inspect([seen, files], { depth: 9, maxStringLength: null });
  assert.equal(new RegExp(`.*(?:hunter2|${btoa("me:hunter2")}).*`).exec(text)?.[0], undefined);
});

test("a silent server ends in a time-out or an abort, and git is stopped", async (t) => {
  const server = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close());
  const spec = `git://127.0.0.1:${server.address().port}/repo.git`;
  const controller = new AbortController();
  const aborted = assert.rejects(
    resolve(spec, { ...alone, signal: controller.signal }),
    (reason) => reason === "stop",
  );
  const [socket] = await once(server, "connection");
  controller.abort("stop");
  await Promise.all([aborted, once(socket, "close")]);
  await assert.rejects(resolve(spec, { ...alone, timeout: 200 }), { code: "ETIMEDOUT" });
});

test(
  "an abort also stops the helper that git talks HTTP through",
  { timeout: 20_000 },
  async (t) => {
    const controller = new AbortController();
    let closed;
    const server = await serve(({ headers, socket }, response) => {
      if (!headers["user-agent"].startsWith("git/")) return response.writeHead(404).end();
      closed = once(socket, "close");
      controller.abort("stop");
    });
    t.after(server.close);
    const aborted = resolve(`git+${server.url}repo.git`, { ...alone, signal: controller.signal });
    await assert.rejects(aborted, (reason) => reason === "stop");
    await closed;
  },
);

test("TMPDIR may be a relative path", async (t) => {
  const { TMPDIR } = process.env;
  const here = process.cwd();
  t.after(() => (process.env.TMPDIR = TMPDIR, process.chdir(here)));
  process.chdir(root);
  process.env.TMPDIR = relative(root, TMPDIR);
  assert.equal((await tarball(`git+file://${folder}`, alone)).version, "3.0.0");
});

test("a list of refs with no end is refused", async () => {
  const fetch = () => Promise.resolve(new Response(`${"0005a".repeat(2 ** 20 + 1)}0000`));
  await assert.rejects(resolve("git+http://127.0.0.1:9/repo.git", { ...alone, fetch }), {
    code: "ELIMIT",
  });
});

/** Unpacks a repository with one submodule at `url`, through a `fetch` that notes each request. */
function withSubmodule(address, url, asked = []) {
  const list = object("blob", `[submodule "s"]\npath = s\nurl = ${url}`);
  const inner = tree([]);
  const entries = [["100644", "package.json", json], ["100644", ".gitmodules", list]];
  const top = tree([...entries, ["160000", "s", commitOf(inner)]]);
  const commit = commitOf(top);
  const answer = servingPack(commit, packfile([commit, top, json, list, commitOf(inner), inner]));
  return unpack(address, { ...alone, fetch: (url) => (asked.push(url), answer(url)) });
}

test("a relative submodule stays on its parent's host, with its password", async () => {
  for (const url of ["./.other.example/a", "./@other.example/a", "../../a"]) {
    const asked = [];
    await withSubmodule("git+https://me:hunter2@git.example", url, asked);
    assert.deepEqual(asked.map((url) => new URL(url).host), Array(4).fill("git.example"));
  }
});

test("a submodule cannot lead git round the caller's fetch, or to a drive", async () => {
  const address = "git+https://git.example/a.git";
  await assert.rejects(withSubmodule(address, "git://127.0.0.1:9/a"), { code: "EUNSUPPORTED" });
  await assert.rejects(withSubmodule(address, "c:/private"), { code: "EUNSAFEPATH" });
});
