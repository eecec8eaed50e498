// npm 11 on the adapters must say, write and upload what the real one does.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { json } from "node:stream/consumers";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { run } from "../support/child.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { createRepository, gitEnvironment } from "../support/git.ts";
import { registryFor } from "../support/loopback.ts";
import { snapshot, stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { realNpm, swappedNpm } from "../support/swapped-npm.ts";
import { packageTarball } from "../support/tarballs.ts";

const NPMS = [swappedNpm(), realNpm];
const registry = await startRegistry();
after(registry.close);
stock(registry, {
  "a@1.0.0": { dependencies: { b: "1" }, description: "The first" },
  "a@1.1.0": { dependencies: { b: "1", "@s/c": "1" }, content: { ".gitignore": "x" } },
  "b@1.0.0": { deprecated: "Use 2", dependencies: { "@s/c": "2" } },
  "b@2.0.0": {},
  "@s/c@1.0.0": {},
  "@s/c@2.0.0": { license: "MIT", scripts: { postinstall: "echo done > built" } },
  "carrier@1.0.0": {
    dependencies: { inner: "1", b: "1" },
    bundleDependencies: ["inner"],
    content: { "node_modules/inner/package.json": '{ "name": "inner", "version": "1.0.0" }' },
  },
  "tool@1.0.0": { bin: "cli.js", content: { "cli.js": '#!/usr/bin/env node\nconsole.log("ran")' } },
  "forged@1.0.0": {},
});
registry.put("/forged/-/forged-1.0.0.tgz", packageTarball({ name: "forged", version: "6.6.6" }));

const asText = (content) => content.constructor === Object ? JSON.stringify(content) : content;
const manifest = (name, more) => ({ name, version: "1.0.0", ...more });

/** Two copies of a project. `npm(line)` runs one npm in each, and holds them to the same result. */
function twoProjects(files = { "package.json": manifest("app") }, { url } = registry) {
  const texts = Object.entries(files).map(([path, content]) => [path, asText(content)]);
  const sides = NPMS.map((npm) => ({
    npm,
    home: tempFolder(),
    cwd: join(tempFolder(), "app"),
  }));
  for (const { cwd } of sides) writeTree(cwd, Object.fromEntries(texts));

  async function runOne({ npm, home, cwd }, words) {
    const env = { PATH: process.env.PATH, HOME: home, npm_config_registry: url, ...gitEnvironment };
    const quiet = ["--no-audit", "--no-fund", "--no-update-notifier"];
    const command = [process.execPath, join(npm, "bin/npm-cli.js"), ...quiet, ...words];
    const { status, ...printed } = await run(command, { cwd, env });
    const [stdout, stderr] = [printed.stdout, printed.stderr].map((text) =>
      text.replaceAll(cwd, "<project>").replaceAll(npm, "<npm>").replace(/ in \d+m?s/g, "")
        .replace(/.*A complete log.*\n/, "")
    );
    const lockfile = join(cwd, "package-lock.json");
    const locked = existsSync(lockfile) && readFileSync(lockfile, "utf8");
    return { status, stdout, stderr, locked, files: snapshot(cwd) };
  }

  return {
    each: (change) => sides.forEach(({ cwd }) => change(cwd)),
    /** `differing` matches the lines of stderr that lading words in its own way. */
    async npm(line, { status = 0, differing } = {}) {
      const results = await Promise.all(sides.map((side) => runOne(side, line.split(" "))));
      for (const result of differing ? results : []) {
        result.stderr = result.stderr.split("\n").filter((it) => !differing.test(it)).join("\n");
      }
      assert.deepEqual(...results);
      assert.equal(results[0].status, status, results[0].stderr);
      return results[0];
    },
  };
}

const dropModules = (cwd) => rmSync(join(cwd, "node_modules"), { recursive: true });

test("install, outdated, update and ci, also offline", async () => {
  const project = twoProjects();
  const tarball = `${registry.url}tool/-/tool-1.0.0.tgz`;
  const { files, stderr } = await project.npm(
    `install a@1.0.0 b@2 carrier c@npm:@s/c@1 ${tarball}`,
  );
  assert.ok(files["node_modules/carrier/node_modules/inner/package.json"]);
  assert.ok(files["node_modules/carrier/node_modules/b/index.js"]);
  assert.match(stderr, /deprecated b@1.0.0/);
  assert.match((await project.npm("outdated", { status: 1 })).stdout, /a +1.0.0 +1.1.0/);
  await project.npm("update");
  await project.npm("ci");
  assert.ok((await project.npm("ci --offline")).files["node_modules/a/.npmignore"]);
});

test("view, and what is not there", async () => {
  const project = twoProjects();
  assert.match((await project.npm("view a@1.0.0")).stdout, /The first/);
  await project.npm("view @s/c --json");
  assert.match((await project.npm("install nobody", { status: 1 })).stderr, /code E404/);
  await project.npm("view nobody --json", { status: 1 });
  assert.match((await project.npm("install a@9", { status: 1 })).stderr, /code ETARGET/);
});

test("a git dependency is built, and locked without a hash", async () => {
  const repository = createRepository();
  const scripts = { prepare: "tool >> built.txt" };
  repository.commit({
    "package.json": JSON.stringify(manifest("g", { scripts, devDependencies: { tool: "1" } })),
  });
  const project = twoProjects();
  const { files, locked } = await project.npm(`install git+${pathToFileURL(repository.folder)}`);
  assert.ok(files["node_modules/g/built.txt"]);
  assert.doesNotMatch(locked, /integrity/);
  assert.ok(
    !(await project.npm("ci --ignore-scripts --offline")).files["node_modules/g/built.txt"],
  );
});

test("a folder, linked and under --install-links, and a tarball", async () => {
  const project = twoProjects({
    "package.json": manifest("app"),
    "lib/package.json": manifest("lib", { dependencies: { inner: "file:../inner", b: "2" } }),
    "inner/package.json": manifest("inner", { scripts: { prepare: "echo x > made.js" } }),
    "t.tgz": packageTarball(manifest("t")),
  });
  assert.match((await project.npm("install ./lib ./t.tgz")).files["node_modules/lib"], /^-> /);
  project.each(dropModules);
  const { files } = await project.npm("install --install-links");
  assert.ok(files["node_modules/inner/made.js"]);
});

const LIBRARY = {
  "package.json": manifest("@s/lib", {
    bin: { one: "one.js", two: "bin/two.js" },
    scripts: { prepack: "echo 1 > a.txt", prepare: "echo 2 >> a.txt", postpack: "echo 3 >> a.txt" },
  }),
  ".npmignore": "secret\n*.tgz",
  "README.md": "# lib\n\nIt helps.",
  "secret": "left out",
  "one.js": "1",
  "bin/two.js": "2",
  "private.sh": "3",
  "empty": "",
  "Zebra.js": "z".repeat(600_000),
  "_a-b.js": "",
  "naïve/日本.js": "4",
  [`${"d".repeat(60)}/${"e".repeat(60)}/${"f".repeat(60)}/g.js`]: "5",
  [`${"h".repeat(120)}.js`]: "6",
};

test("pack gives the very same bytes, and diff the same text", async () => {
  const project = twoProjects(LIBRARY);
  project.each((cwd) => chmodSync(join(cwd, "private.sh"), 0o700));
  const { files } = await project.npm("pack . a@1.0.0");
  assert.ok(files["s-lib-1.0.0.tgz"] && files["a-1.0.0.tgz"]);
  await project.npm("pack --json --dry-run --ignore-scripts");
  assert.match((await project.npm("diff --diff=a@1.0.0 --diff=a@1.1.0")).stdout, /^\+.*a@1.1.0/m);
  await project.npm("diff --diff=a@1.0.0 --diff=. --diff-name-only");
});

test("pack of a workspace, and a script that fails", async () => {
  const project = twoProjects({
    "package.json": manifest("root", { workspaces: ["w"], scripts: { prepack: "exit 7" } }),
    ".npmignore": "*.log",
    "w/package.json": manifest("w"),
    "w/a.log": "left out by the root",
  });
  assert.doesNotMatch((await project.npm("pack -w w")).stderr, /a\.log/);
  await project.npm("pack", { status: 7 });
});

test("publish uploads the same, of a folder and of a tarball", async (t) => {
  const target = await registryFor(t, { token: "secret" });
  const uploads = [];
  target.intercept((_, { method }) => method === "PUT", async (request, response) => {
    uploads.push({ token: request.headers.authorization, ...await json(request) });
    response.writeHead(201).end("{}");
  });
  const project = twoProjects({
    ...LIBRARY,
    ".npmrc": `${target.url.slice("http:".length)}:_authToken=secret`,
    "t.tgz": packageTarball(manifest("t"), { "README.md": "Packed before" }),
  }, target);
  for (const line of ["publish", "publish ./t.tgz"]) {
    await project.npm(line);
    const [ours, theirs] = uploads.splice(0).map(({ _attachments, versions, ...rest }) => {
      const [{ data, length }] = Object.values(_attachments);
      // The project's own path.
      delete versions["1.0.0"]._resolved;
      return { ...rest, versions, length, tar: gunzipSync(Buffer.from(data, "base64")) };
    });
    assert.equal(ours.token, "Bearer secret");
    assert.deepEqual(ours, theirs);
  }
});

test("exec, from what cache add has fetched", async () => {
  const project = twoProjects();
  await project.npm("cache add tool");
  assert.equal((await project.npm("exec --yes --offline tool")).stdout, "ran\n");
});

test("a 401", async (t) => {
  const closed = await registryFor(t, { token: "secret" });
  const project = twoProjects(undefined, closed);
  assert.match((await project.npm("install a", { status: 1 })).stderr, /code E401/);
  const challenge = { "www-authenticate": "Bearer" };
  closed.intercept("/a", (_, response) => response.writeHead(401, challenge).end());
  assert.match((await project.npm("install a", { status: 1 })).stderr, /token seems to be invalid/);
});

test("a bad hash", async () => {
  const differing = /sha512-|Trying again/;
  const { stderr, files } = await twoProjects().npm("install forged --fetch-retries=0", {
    status: 1,
    differing,
  });
  assert.match(stderr, /code EINTEGRITY/);
  assert.deepEqual(Object.keys(files), ["package.json"]);
});
