import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeTree } from "../support/folders.ts";
import { refusal } from "../support/loopback.ts";
import { layoutOf, npm, projectWith, snapshot, stock } from "../support/projects.ts";

const PACKAGES = {
  "c@1.0.0": {},
  "c@2.0.0": {},
  "host@1.0.0": {},
  "win@1.0.0": { os: ["win32"] },
  "a@1.0.0": {
    bin: { a: "index.js" },
    dependencies: { c: "^1" },
    peerDependencies: { host: "1" },
    optionalDependencies: { win: "1" },
  },
};
const MANIFEST = {
  name: "café",
  dependencies: { a: "^1", old: "npm:c@1" },
  devDependencies: { c: "^2" },
};

/** A project with a lockfile and no node_modules. `edit` changes the lockfile's packages. */
async function lockedProject(t) {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  await project.install();
  rmSync(join(project.folder, "node_modules"), { recursive: true });
  const original = project.text("package-lock.json");
  function edit(change) {
    const lockfile = JSON.parse(original);
    change(lockfile.packages, lockfile);
    writeTree(project.folder, { "package-lock.json": JSON.stringify(lockfile) });
  }
  async function refuses(code, options) {
    const before = snapshot(project.folder);
    const error = await refusal(project.install(options), code);
    assert.deepEqual(snapshot(project.folder), before);
    return error;
  }
  return { ...project, original, edit, refuses };
}

test("npm's lockfiles of each version are read, with or without resolved, and 1 becomes 3", async (t) => {
  const project = await projectWith(t, PACKAGES, MANIFEST);
  const lockfiles = [];
  for (const version of [1, 2, 3]) {
    await npm(
      ["install", "--package-lock-only", `--lockfile-version=${version}`],
      project.folder,
      project.registry,
    );
    lockfiles.push(project.text("package-lock.json"));
  }
  const bare = (text) =>
    JSON.stringify(JSON.parse(text), (key, value) => key === "resolved" ? undefined : value);
  stock(project.registry, { "a@1.1.0": {}, "c@1.1.0": {}, "c@2.1.0": {} });
  for (const lockfile of [...lockfiles, ...lockfiles.map(bare)]) {
    writeTree(project.folder, { "package-lock.json": lockfile });
    const report = await project.install({ frozen: true, overwrite: true, os: "linux" });
    assert.deepEqual(layoutOf(report), [
      "a@1.0.0",
      "a>c@1.0.0",
      "c@2.0.0",
      "host@1.0.0",
      "old@1.0.0",
    ]);
    assert.equal(report.signatures.missing + report.signatures.skipped, 0);
    assert.equal(project.text("node_modules/.bin/a"), 'exports.id = "a@1.0.0";');
    assert.equal(project.text("package-lock.json"), lockfile);
    await project.install({ os: "linux" });
    const kept = JSON.parse(lockfile).lockfileVersion === 2 ? lockfiles[1] : lockfiles[2];
    assert.equal(bare(project.text("package-lock.json")), bare(kept));
  }
});

test("the layout is the lockfile's, even where it could be flatter", async (t) => {
  const project = await lockedProject(t);
  project.edit((packages) => {
    packages["node_modules/a/node_modules/win"] = packages["node_modules/win"];
    delete packages["node_modules/win"];
  });
  assert.ok(layoutOf(await project.install({ os: "win32" })).includes("a>win@1.0.0"));
});

test("a shrinkwrap file comes before package-lock.json, and is the one that is written", async (t) => {
  const project = await lockedProject(t);
  writeTree(project.folder, { "npm-shrinkwrap.json": project.original, "package-lock.json": "?" });
  await project.install({ remove: "old" });
  assert.ok(!project.text("npm-shrinkwrap.json").includes("old"));
  assert.equal(project.text("package-lock.json"), "?");
});

test("frozen refuses a lockfile that is absent or out of step", async (t) => {
  const project = await lockedProject(t);
  const frozen = { frozen: true };
  const wanting = (dependencies) =>
    writeTree(project.folder, { "package.json": JSON.stringify({ ...MANIFEST, dependencies }) });
  for (
    const [dependencies, reason] of [
      [{ ...MANIFEST.dependencies, a: "^2" }, /the project wants "a@\^2"/],
      [{ ...MANIFEST.dependencies, other: "1" }, /wants "other@1", and none such is locked/],
      [{ a: "^1" }, /old is no longer wanted/],
    ]
  ) {
    wanting(dependencies);
    assert.match((await project.refuses("EOUTOFSYNC", frozen)).message, reason);
  }
  wanting({ ...MANIFEST.dependencies, a: "1.x" });
  await project.install(frozen);
  rmSync(join(project.folder, "package-lock.json"));
  await project.refuses("ENOLOCK", frozen);
  await project.refuses("EINVALIDOPTION", { frozen: true, add: "c" });
});

test("a damaged lockfile is refused", async (t) => {
  const project = await lockedProject(t);
  const merged = project.original.replace(
    '  "requires"',
    "<<<<<<< HEAD\n=======\n  half of a line\n>>>>>>> main\n$&",
  );
  writeTree(project.folder, { "package-lock.json": merged });
  assert.equal((await project.refuses("EJSONPARSE")).line, 6);
  writeTree(project.folder, { "package-lock.json": project.original.slice(0, 200) });
  await project.refuses("EJSONPARSE");
  for (
    const change of [
      (_, lockfile) => lockfile.lockfileVersion = 5,
      (_, lockfile) => lockfile.packages = [],
      (packages) => packages["node_modules/a"] = null,
      (packages) => packages["node_modules/a"].version = 1,
      (packages) => packages["node_modules/.bin"] = {},
      (packages) => packages["node_modules/a/lib"] = {},
      (packages) => packages["node_modules/__proto__"] = {},
      (packages) => packages["node_modules/a"].name = "../a",
    ]
  ) {
    project.edit(change);
    await project.refuses("ELOCKFILE");
  }
});

test("a path, command or link of a lockfile that leaves the project is refused", async (t) => {
  const project = await lockedProject(t);
  const paths = ["../x", "/x", "node_modules/../../x", "../node_modules/a", "a\\..\\..\\x", "C:/x"];
  const bins = [{ "../../x": "index.js" }, { x: "../../../x" }, { x: "/etc/passwd" }, "..\\..\\x"];
  for (
    const change of [
      ...paths.map((path) => (packages) => packages[path] = packages["node_modules/a"]),
      ...bins.map((bin) => (packages) => packages["node_modules/a"].bin = bin),
      (packages) => packages["node_modules/a"] = { link: true, resolved: "../../etc" },
      (_, lockfile) =>
        Object.assign(lockfile, {
          packages: undefined,
          dependencies: { "../../x": { version: "1.0.0" } },
        }),
    ]
  ) {
    project.edit(change);
    await project.refuses("EUNSAFEPATH");
  }
});

test("a package whose own command leaves its folder is refused", async (t) => {
  const project = await lockedProject(t);
  stock(project.registry, {
    "x@1.0.0": { bin: { "../../x": "index.js" } },
    "y@1.0.0": { bin: "../../../y" },
  });
  for (const add of ["x", "y"]) await project.refuses("EUNSAFEPATH", { add });
});

test("a lockfile cannot slip in another package, source or folder", async (t) => {
  const project = await lockedProject(t);
  const evil = project.registry.publish({ name: "evil", version: "1.0.0" });
  const swap = (fields) =>
    project.edit((packages) => Object.assign(packages["node_modules/host"], fields));
  const { url: resolved, integrity } = evil;
  for (
    const fields of [{ name: "evil", resolved, integrity }, { resolved: "file:evil.tgz" }, {
      resolved: "git+file:///r#1",
    }]
  ) {
    swap(fields);
    await project.refuses("EOUTOFSYNC", { frozen: true });
  }
  for (const fields of [{ resolved, integrity }, { resolved, integrity: undefined }]) {
    swap(fields);
    await project.refuses("EINTEGRITY");
  }
  project.edit((packages) => {
    packages["node_modules/evil"] = packages["src/node_modules/evil"] = {
      version: "1.0.0",
      resolved,
      integrity,
    };
  });
  await project.install({ frozen: true });
  assert.ok(!Object.keys(snapshot(project.folder)).some((path) => path.includes("evil")));
});

test("a range that nothing meets names the chain that wants it", async (t) => {
  const project = await lockedProject(t);
  stock(project.registry, {
    "top@1.0.0": { dependencies: { mid: "1" } },
    "mid@1.0.0": { dependencies: { c: "^9" } },
  });
  const { message } = await project.refuses("ETARGET", { add: "top" });
  assert.match(message, /"\^9".*Asked for by the project > top@1\.0\.0 > mid@1\.0\.0$/);
  await project.refuses("E404", { add: "absent" });
});

test("bad requests and manifests are refused", async (t) => {
  const project = await lockedProject(t);
  for (
    const options of [{ omit: "dev" }, { omit: ["prod"] }, { save: "all" }, { add: [""] }, {
      dryRun: "no",
    }, { os: 1 }]
  ) {
    await project.refuses("EINVALIDOPTION", options);
  }
  await project.refuses("EINVALIDPACKAGENAME", { remove: "a@1" });
  project.registry.edit("host", (packument) => {
    packument["dist-tags"].odd = "constructor";
    packument.versions.constructor = packument.versions["1.0.0"];
  });
  await project.refuses("EMANIFESTMISMATCH", { add: "host@odd" });
  await project.refuses("ETARGET", { add: "host@odd", verifySignatures: false });
  for (
    const [manifest, code] of [
      ['{"dependencies":{"__proto__":"1"}}', "EINVALIDPACKAGENAME"],
      ['{"dependencies":{"../x":"1"}}', "EINVALIDPACKAGENAME"],
      ['{"dependencies":{"a":"__proto__"}}', "ETARGET"],
      ['{"dependencies":{"a":1}}', "EINVALIDSPEC"],
      ['{"dependencies":["a"]}', "EINVALIDMANIFEST"],
      ['{"dependencies":{"a":"1"},"overrides":{"a":"2"}}', "EOVERRIDE"],
      ['{"dependencies":{"a":"1"},"overrides":{"c":"$constructor"}}', "EOVERRIDE"],
      ['{"dependencies":{"a":"1"},}', "EJSONPARSE"],
    ]
  ) {
    writeTree(project.folder, { "package.json": manifest });
    await project.refuses(code);
  }
  for (const file of ["package.json", "package-lock.json"]) rmSync(join(project.folder, file));
  await project.refuses("ENOENT");
});

const ENCODINGS = {
  "a byte order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16 with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "CR and blank lines": (text) => `\r\r ${text.replaceAll("\n", " \r")}\r`,
};

for (const [title, encode] of Object.entries(ENCODINGS)) {
  test(`files saved with ${title} give the same result`, async (t) => {
    const project = await lockedProject(t);
    const clean = await project.install({ dryRun: true });
    const files = ["package.json", "package-lock.json"].map((
      file,
    ) => [file, encode(project.text(file))]);
    writeTree(project.folder, Object.fromEntries(files));
    const report = await project.install({ frozen: true, dryRun: true });
    assert.deepEqual({ ...report, elapsed: 0 }, { ...clean, elapsed: 0 });
    await project.install({ remove: "old" });
    const { name, dependencies } = JSON.parse(project.text("package.json").replace("\ufeff", ""));
    assert.deepEqual([name, dependencies], ["café", { a: "^1" }]);
  });
}

test("package.json changes only in the list concerned", async (t) => {
  const project = await projectWith(t, PACKAGES, {});
  for (
    const [before, options, after] of [
      [
        '{\r\n\t"z": [1, 1e400, "},\\""],\r\n\t"dependencies": {\r\n\t\t"win": "1",\r\n\t\t"host": "1"\r\n\t},\r\n\r\n\t"2": 0\r\n}',
        { add: "c", os: "win32" },
        '{\r\n\t"z": [1, 1e400, "},\\""],\r\n\t"dependencies": {\r\n\t\t"win": "1",\r\n\t\t"host": "1",\r\n\t\t"c": "^2.0.0"\r\n\t},\r\n\r\n\t"2": 0\r\n}',
      ],
      ['{"dependencies":{"host":"1"}}', { add: "c" }, '{"dependencies":{"c":"^2.0.0","host":"1"}}'],
      [
        '\ufeff{\n    "dependencies": {\n        "c": "2"\n    },\n    "__proto__": 1\n}\n',
        { add: "c", save: "dev" },
        '\ufeff{\n    "__proto__": 1,\n    "devDependencies": {\n        "c": "^2.0.0"\n    }\n}\n',
      ],
      [
        `{${"\r\n".repeat(60)}}`,
        { add: "c" },
        '{\r\n  "dependencies": {\r\n    "c": "^2.0.0"\r\n  }\r\n}',
      ],
      ['{"dependencies":{"a":"1"},"x":1,"dependencies":{"c":"1"}}', { remove: "c" }, '{"x":1}'],
      [
        '{"dependencies":{"c":"1","host":"1"},"bundleDependencies":["c","host"]}',
        { remove: "c" },
        '{"dependencies":{"host":"1"},"bundleDependencies":["host"]}',
      ],
      ["{}\n", { add: "c" }, '{\n  "dependencies": {\n    "c": "^2.0.0"\n  }\n}\n'],
    ]
  ) {
    writeTree(project.folder, { "package.json": before });
    await project.install(options);
    assert.equal(project.text("package.json"), after);
  }
  assert.match(
    project.text("package-lock.json"),
    /^\{\r\n\t"name": "\w+",\r\n\t"lockfileVersion": 3,\r\n/,
  );
});

test("a package.json in a legacy code page is read, but not rewritten", async (t) => {
  const latin = Buffer.from('{"author":"Zoë","dependencies":{"c":"1"}}', "latin1");
  const project = await projectWith(t, PACKAGES, undefined, { "package.json": latin });
  await project.install();
  assert.match(
    (await refusal(project.install({ add: "host" }), "EINVALIDMANIFEST")).message,
    /UTF-8/,
  );
  assert.deepEqual(readFileSync(join(project.folder, "package.json")), latin);
});

test("npm's lockfile of a project with no name stays as it is", async (t) => {
  const project = await projectWith(t, PACKAGES, { dependencies: { c: "1" } });
  await npm(["install", "--package-lock-only"], project.folder, project.registry);
  const theirs = project.text("package-lock.json");
  await project.install();
  assert.equal(project.text("package-lock.json"), theirs);
});

test("a locked URL with a secret is dropped, not left leading nowhere", async (t) => {
  const project = await lockedProject(t);
  project.edit((packages) => packages["node_modules/host"].resolved += "?token=hush");
  await project.install();
  const { resolved, integrity } = project.json("package-lock.json").packages["node_modules/host"];
  assert.deepEqual([resolved, integrity.slice(0, 7)], [undefined, "sha512-"]);
  assert.doesNotMatch(project.text("node_modules/.package-lock.json"), /token/);
});

test("a package.json or a lockfile that is a link is read, but not replaced", async (t) => {
  for (const file of ["package.json", "package-lock.json"]) {
    const project = await lockedProject(t);
    renameSync(join(project.folder, file), join(project.folder, "shared.json"));
    symlinkSync("shared.json", join(project.folder, file));
    await project.install();
    assert.equal((await project.refuses("EUNSAFEPATH", { remove: "old" })).path, file);
  }
});

test("an edit that is saved during an install is not written over", async (t) => {
  const project = await lockedProject(t);
  const edited = JSON.stringify({ ...MANIFEST, description: "new" });
  const onProgress = () => writeTree(project.folder, { "package.json": edited });
  await refusal(project.install({ remove: "old", onProgress }), "EOUTOFSYNC");
  assert.equal(project.text("package.json"), edited);
  assert.equal(project.text("package-lock.json"), project.original);
});

test("a version 1 lockfile fetches no URL that only the project may ask for", async (t) => {
  const project = await lockedProject(t);
  const { url, path } = project.registry.publish({ name: "far", version: "1.0.0" });
  const lockfile = { lockfileVersion: 1, dependencies: { far: { version: url } } };
  writeTree(project.folder, { "package-lock.json": JSON.stringify(lockfile) });
  await project.install({ allowRemote: "root" });
  assert.ok(!project.registry.requests.some((request) => request.path === path));
});

test("JSON that nests without end is refused", async (t) => {
  for (const file of ["package-lock.json", "package.json"]) {
    const project = await lockedProject(t);
    writeTree(project.folder, { [file]: `{"name":${"[".repeat(1e5)}${"]".repeat(1e5)}}` });
    await project.refuses("ELIMIT");
  }
});
