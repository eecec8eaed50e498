import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync } from "node:zlib";
import lading, { extract, manifest, packument, resolve, tarball, unpack } from "../../mod.ts";
import { alone, packageJson } from "../pack/listing.ts";
import { readTree, tempFolder, writeTree } from "../support/folders.ts";
import { createRepository } from "../support/git.ts";
import { startRegistry } from "../support/registry.ts";
import { integrityOf, packageTarball, tgz } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";

const pacote = requireTool("pacote");
const registry = await startRegistry();
after(() => registry.close());

const VERBS = ["resolve", "manifest", "packument", "tarball", "unpack", "verify"];
const FILES = {
  "index.js": "a",
  "index.d.ts": "",
  "server.js": "",
  "binding.gyp": "",
  "cli/run.js": "",
  "man/a.1": "",
  "AUTHORS": "# all\nOne <one@example.test> (https://example.test)\n\nTwo\n",
  "README.md": "# a\n\nDoes one\nthing.\n\nMore.\n",
};

/** The specifiers of one package as each kind of source, and the options to read them with. */
function offer(fields = {}, files = FILES) {
  const json = { name: "a", version: "1.0.0", ...fields };
  const bytes = packageTarball(json, files);
  const where = tempFolder({ "a.tgz": bytes, "a b.tar.gz": bytes, "a.tar": gunzipSync(bytes) });
  writeTree(join(where, "folder"), { "package.json": JSON.stringify(json), ...files });
  const path = `${where.split("/").pop()}.tgz`;
  registry.put(`/${path}`, bytes);
  const specs = [registry.url + path, "./a.tgz", "b@file:a b.tar.gz", "a.tar", "./folder"];
  const options = { ...alone, where, registry: registry.url };
  const theirs = { ...options, cache: tempFolder(), Arborist: requireTool("@npmcli/arborist") };
  return { specs, bytes, options, theirs };
}

/** pacote gives a folder the integrity `null`, and leaves `undefined` in places. */
const plain = (value) => JSON.parse(JSON.stringify(value, (_, field) => field ?? undefined));

test("each verb gives what pacote's does, for a URL, each kind of file and a folder", async () => {
  const fields = { directories: { bin: "cli" }, funding: "https://example.test", _integrity: "x" };
  const { specs, options, theirs } = offer(fields);
  for (const spec of specs) {
    for (const verb of ["resolve", "manifest", "packument"]) {
      const [found, wanted] = await Promise.all([
        lading[verb](spec, { ...options, defaultTag: "next" }),
        pacote[verb](spec, { ...theirs, defaultTag: "next" }),
      ]);
      assert.deepEqual(plain(found), plain(wanted), `${verb} ${spec}`);
    }
    const [ours, others] = [tempFolder(), tempFolder()];
    const receipt = await extract(spec, ours, options);
    const { from, resolved, integrity } = await pacote.extract(spec, others, theirs);
    assert.deepEqual([receipt.from, receipt.resolved], [from, resolved]);
    if (spec !== "./folder") assert.equal(receipt.integrity, integrity);
    assert.deepEqual(readTree(ours), readTree(others));
    assert.ok(statSync(join(ours, "cli/run.js")).mode & 0o100, `${spec} has a command that runs`);
    assert.equal((await unpack(spec, options)).files.size, receipt.fileCount);
    assert.equal((await lading.verify(spec, options)).signature.status, "missing");
  }
});

const SPELLINGS = [
  {},
  { directories: { man: "./man" }, scripts: { test: "./node_modules/.bin/tap", install: "x" } },
  { repository: "user/repo", author: "One <one@example.test>", keywords: "a, b", man: "./man/a.1" },
  { repository: { type: "git", url: "https://gitlab.com/user/repo#v1" }, bugs: "a@example.test" },
  {
    repository: "gist:abc",
    main: "./index.js",
    gypfile: false,
    description: "Own.",
    version: "v1.0.0",
  },
  {
    repository: "https://example.test/a.git",
    homepage: "example.test",
    bugs: { web: "https://example.test" },
  },
  {
    dependencies: { a: "user/repo#v1", b: "^1" },
    maintainers: [{ name: "Two", mail: "t@example.test" }],
  },
];

test("fullReadJson completes a manifest as pacote does", async () => {
  for (const [fields, files] of [...SPELLINGS.map((fields) => [fields]), [{}, {}]]) {
    const { specs, options, theirs } = offer(fields, files);
    for (const spec of [specs[1], specs[4]]) {
      const found = await manifest(spec, { ...options, fullReadJson: true });
      assert.deepEqual(
        plain(found),
        plain(await pacote.manifest(spec, { ...theirs, fullReadJson: true })),
      );
    }
  }
});

test("fullReadJson names the commit of a checkout or of a repository", async () => {
  const { folder, commit, git } = createRepository();
  const head = commit({ "inner/package.json": packageJson() });
  const options = { ...alone, fullReadJson: true };
  assert.equal((await manifest(`git+file://${folder}#path:inner`, options)).gitHead, head);
  for (const change of [["status"], ["pack-refs", "--all"], ["checkout", "--detach"]]) {
    git(...change);
    assert.equal((await manifest(join(folder, "inner"), options)).gitHead, head);
  }
});

test("integrity is held to, and a required signature cannot be had", async () => {
  const { specs, options } = offer();
  for (const spec of specs) {
    const integrity = integrityOf(await tarball(spec, options), "sha256");
    assert.equal((await manifest(spec, { ...options, integrity }))._integrity, integrity);
    for (const verb of [manifest, tarball]) {
      const failing = verb(spec, { ...options, integrity: integrityOf("other") });
      await assert.rejects(failing, { code: "EINTEGRITY" });
      const unsigned = verb(spec, { ...options, verifySignatures: "require" });
      await assert.rejects(unsigned, { code: "EMISSINGSIGNATURE" });
    }
  }
});

test("each kind of source can be forbidden, wholly or below the root", async () => {
  const { specs, options } = offer();
  const { folder, commit } = createRepository();
  commit({ "package.json": packageJson() });
  registry.publish({ name: "allowed", version: "1.0.0" });
  const kinds = {
    Remote: specs[0],
    File: specs[1],
    Directory: specs[4],
    Git: `git+file://${folder}`,
    Registry: "allowed",
  };
  for (const [kind, spec] of Object.entries(kinds)) {
    const allowing = (allowance) => ({
      ...options,
      ...registry.options,
      [`allow${kind}`]: allowance,
    });
    const refusal = { code: `EALLOW${kind.toUpperCase()}` };
    for (const verb of VERBS) await assert.rejects(lading[verb](spec, allowing("none")), refusal);
    await assert.rejects(resolve(spec, { ...allowing("root"), _isRoot: false }), refusal);
    assert.equal((await manifest(spec, allowing("root"))).version, "1.0.0");
  }
});

test("jsr: goes to JSR's registry, under the name that it has there", async () => {
  registry.publish({ name: "@jsr/std__path", version: "1.2.0" }, { "mod.js": "" });
  const asked = [];
  const routed = (url, init) => {
    asked.push(url);
    return fetch(registry.url + new URL(url).pathname.slice(1), init);
  };
  const options = { ...registry.options, fetch: routed };
  const { name, version, files } = await unpack("jsr:@std/path@^1", options);
  assert.deepEqual([name, version, files.has("mod.js")], ["@jsr/std__path", "1.2.0", true]);
  assert.match(asked[0], /^https:\/\/npm\.jsr\.io\/@jsr%2fstd__path/);
  const mirrored = { ...registry.options, "@jsr:registry": registry.url };
  assert.deepEqual(Object.keys((await packument("jsr:@std/path", mirrored)).versions), ["1.2.0"]);
});

test("what is no package is refused with its cause", async () => {
  const where = tempFolder({
    "empty/a.js": "",
    "bare.tgz": tgz([{ name: "package/a.js" }]),
    "broken.tgz": tgz([{ name: "package/package.json", body: '{\n "a" 1 }' }]),
    "page.tgz": "<html>",
  });
  const refusals = {
    "./absent": { code: "ENOENT", message: /no folder/ },
    "./absent.tgz": { code: "ENOENT", message: /no file/ },
    "./empty": { code: "ENOENT", message: /package\.json/ },
    "./bare.tgz": { code: "ENOENT", message: /package\.json/ },
    "./broken.tgz": { code: "EJSONPARSE", line: 2, column: 6 },
    "./page.tgz": { code: "TAR_BAD_ARCHIVE" },
    [`${registry.url}absent.tgz`]: { code: "E404" },
  };
  for (const [spec, error] of Object.entries(refusals)) {
    for (const verb of [manifest, tarball]) {
      await assert.rejects(verb(spec, { ...alone, where }), error);
    }
  }
});

test("a field of any type in package.json is no crash", async () => {
  const fields =
    "name version main browser bin man directories files scripts author contributors " +
    "bugs homepage repository keywords readme description dependencies bundleDependencies workspaces";
  for (
    const value of [{ toString: 1, url: { toString: 1 } }, [{ toString: 1 }, null], null, 7, true]
  ) {
    for (const field of fields.split(" ")) {
      const folder = tempFolder({ "package.json": packageJson({ [field]: value }) });
      for (const verb of [packument, unpack, lading.pack]) {
        await verb(folder, { ...alone, fullReadJson: true })
          .catch((error) => assert.equal(error.name, "LadingError", `${field}: ${error.stack}`));
      }
    }
  }
});
