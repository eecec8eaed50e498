// The lockfiles of pnpm, Yarn, Bun and Deno, in forms that the tools of the other tests do not write.
import assert from "node:assert/strict";
import { test } from "node:test";
import { auditSignatures, memoryStorage } from "../../mod.ts";
import { refusal } from "../support/loopback.ts";
import { MANIFEST, samples } from "./lockfile-samples.ts";
import { faults, flat, json, OTHER_HASH, start } from "./projects.ts";

const FORMATS = Object.keys(samples("", {}));
const COMMIT = "0123456789abcdef0123456789abcdef01234567";
/** Every audit of Yarn 2's lockfile explains "unpinned". */
const codesOf = ({ warnings }) =>
  warnings.map(({ code }) => code).filter((it) => it !== "UNPINNED");
const mismatches = (...names) => [names.map((name) => `${name} ELOCKFILEMISMATCH`), []];

async function open(t, format = "pnpm 9") {
  const registry = await start(t);
  const add = (name, version, fields) => registry.publish({ name, version, ...fields }).integrity;
  const hashes = {
    a: add("a", "1.0.0", { dependencies: { b: "^1.0.0" } }),
    b: add("b", "1.0.0"),
    b2: add("b", "2.0.0"),
    tool: add("tool", "1.0.0"),
  };
  const all = samples(registry.url, hashes);
  const [file, text] = all[format];
  const audit = (changed = text, manifest = {}, more = {}, options = {}) => {
    const files = { "package.json": json({ ...MANIFEST, ...manifest }), [file]: changed, ...more };
    return registry.audit(files, options);
  };
  const withNewerB = text.replaceAll(hashes.b, hashes.b2)
    .replace(/\bb(@|: |-|@npm:|@(npm:)?\^1\.0\.0"?:\n {2}version:? "?)1(?=\.0\.0)/g, "b$12");
  return { registry, add, hashes, all, file, text, audit, withNewerB };
}

for (const format of FORMATS) {
  test(`${format}: the audit works on any storage, and knows what is for development`, async (t) => {
    const { registry, file, text } = await open(t, format);
    const storage = memoryStorage();
    await storage.write(file, new TextEncoder().encode(text));
    await storage.write("package.json", new TextEncoder().encode(json(MANIFEST)));
    const report = await auditSignatures(storage, { ...registry.options, omit: ["dev"] });
    const { ok, source, audited, direct, skipped } = report;
    assert.deepEqual([ok, source, audited, direct, skipped.omitted, codesOf(report)], [
      true,
      file,
      2,
      1,
      1,
      [],
    ]);
  });

  test(`${format}: a version out of a real range fails, unless the project overrides it`, async (t) => {
    const { audit, withNewerB } = await open(t, format);
    const { invalid } = await audit(withNewerB);
    assert.deepEqual(invalid.map(({ wanted, found }) => [wanted, found]), [[
      "b@^1.0.0",
      "b@2.0.0",
    ]]);
    const rules = (parent) => ({
      resolutions: format.startsWith("Yarn") ? { [`${parent}/b`]: "2.0.0" } : undefined,
      pnpm: format.startsWith("pnpm")
        ? { overrides: { [`${parent}@1>b@<2`]: "2.0.0" } }
        : undefined,
    });
    const forA = /Bun|Deno/.test(format) ? { overrides: { a: { b: "2.0.0" } } } : rules("a");
    assert.deepEqual(faults(await audit(withNewerB, forA)), [[], []]);
    assert.deepEqual(faults(await audit(withNewerB, rules("tool"))), mismatches("b"));
  });

  test(`${format}: a lockfile that package.json has outgrown fails`, async (t) => {
    const { audit, text } = await open(t, format);
    assert.deepEqual(faults(await audit(text, { dependencies: { a: "^2.0.0" } })), mismatches("a"));
  });

  test(`${format}: what package.json needs in production is never omitted`, async (t) => {
    const { audit, text } = await open(t, format);
    const manifest = { dependencies: { a: "^1.0.0", tool: "^1.0.0" }, devDependencies: {} };
    assert.equal((await audit(text, manifest, {}, { omit: ["dev"] })).audited, 3);
  });

  test(`${format}: a package that nothing asks for is audited, with a warning`, async (t) => {
    const { audit, text } = await open(t, format);
    const report = await audit(text, { devDependencies: {} });
    assert.deepEqual([report.ok, report.audited, codesOf(report)], [true, 3, ["UNCONFIRMED"]]);
  });

  test(`${format}: damage is ELOCKFILE with its line, and size is ELIMIT`, async (t) => {
    const { audit, text, file } = await open(t, format);
    for (const damage of ["<<<<<<< HEAD", "\t]]", "# a\rb", "  'open"]) {
      const lines = text.split("\n").toSpliced(4, 0, damage).join("\n");
      const error = await refusal(audit(lines), "ELOCKFILE");
      assert.equal(error.path, file);
      assert.ok([5, 6].includes(error.line) && error.message.includes(`line ${error.line}`), error);
    }
    await refusal(audit(text, {}, {}, { limits: { documentBytes: 100 } }), "ELIMIT");
    await refusal(audit(text, {}, {}, { limits: { packages: 2 } }), "ELIMIT");
  });
}

test("the option chooses the lockfile, then packageManager, then the order with a warning", async (t) => {
  const { registry, all, hashes } = await open(t);
  const files = Object.fromEntries(["pnpm 9", "Yarn 1", "Bun", "Deno 4"].map((name) => all[name]));
  const choice = async (manifest, options, more) => {
    const project = { ...files, "package.json": json({ ...MANIFEST, ...manifest }), ...more };
    const report = await registry.audit(project, options);
    return [report.source, ...codesOf(report)];
  };
  const npm = flat({ tool: { version: "1.0.0", integrity: hashes.tool } });
  assert.deepEqual(await choice(), ["pnpm-lock.yaml", "SEVERALLOCKFILES"]);
  assert.deepEqual(await choice({}, {}, npm), ["package-lock.json", "SEVERALLOCKFILES"]);
  assert.deepEqual(await choice({ packageManager: "yarn@1.22.22+sha1.0" }, {}, npm), ["yarn.lock"]);
  assert.deepEqual(await choice({ devEngines: { packageManager: { name: "bun" } } }), ["bun.lock"]);
  const named = { lockfile: "./deno.lock" };
  assert.deepEqual(await choice({ packageManager: "pnpm@9" }, named), ["deno.lock"]);
  const copy = { "old/lock": files["bun.lock"] };
  assert.deepEqual(await choice({}, { lockfile: "old/lock" }, copy), ["old/lock"]);
  await refusal(choice({}, { lockfile: "package-lock.json" }), "ENOLOCK");
  await refusal(choice({}, { lockfile: true }), "EINVALIDOPTION");
});

test("a lockfile that is not of the declared package manager is read with a warning", async (t) => {
  const { audit, text } = await open(t);
  assert.deepEqual(codesOf(await audit(text, { packageManager: "yarn@4.0.0" })), ["OTHERLOCKFILE"]);
});

test("bun.lockb gets the command that converts it, and an old version its number", async (t) => {
  const { audit } = await start(t);
  const binary = await refusal(audit({ "bun.lockb": "#!/usr/bin/env bun\n\0" }), "ELOCKFILE");
  assert.match(binary.message, /bun install --save-text-lockfile/);
  const old = await refusal(audit({ "pnpm-lock.yaml": "\nlockfileVersion: 5.4\n" }), "ELOCKFILE");
  assert.match(old.message, /"5.4", and not 6 or 9, at line 2/);
  await refusal(audit({ "deno.lock": '{"version":"2"}' }), "ELOCKFILE");
});

test("each of pnpm's documents is audited, also where they share a key", async (t) => {
  const { audit, text, hashes } = await open(t);
  const own = (hash) =>
    "---\nlockfileVersion: '9.0'\nimporters:\n  .:\n    configDependencies:\n" +
    "      b: {specifier: 1.0.0, version: 1.0.0}\n" +
    `packages:\n  b@1.0.0:\n    resolution: {integrity: ${hash}}\n---\n${text}`;
  const report = await audit(own(hashes.b));
  assert.deepEqual([report.ok, report.audited, report.warnings], [true, 4, []]);
  assert.deepEqual(faults(await audit(own(OTHER_HASH))), [["b EINTEGRITY"], []]);
});

test("an entry of pnpm's cannot be two things, or another than its key says", async (t) => {
  const { audit, text, hashes, registry } = await open(t);
  const resolvedBy = (fields) => text.replace(`{integrity: ${hashes.b}}`, fields);
  for (
    const fields of [
      `{integrity: ${hashes.b}}\n    version: 2.0.0`,
      `{integrity: ${hashes.b}}\n    name: tool`,
      `{type: git, repo: ${registry.url}b.git, commit: ${COMMIT}}`,
      "{type: directory, directory: b}",
      "{tarball: file:b.tgz}",
      `{integrity: ${hashes.b}, tarball: ${registry.url}b.git}`,
      `{tarball: ${registry.url}elsewhere.tgz}`,
    ]
  ) assert.deepEqual(faults(await audit(resolvedBy(fields))), mismatches("b"), fields);
  assert.deepEqual(faults(await audit(text.replace("b: 1.0.0", "b: link:b"))), mismatches("b"));
  await refusal(audit(text.replace("b: 1.0.0", "b: 3.0.0")), "ELOCKFILE");
  const inBothHalves = text.replace("    deprecated:", "    dependencies: {b: tool@1.0.0}\n$&");
  await refusal(audit(inBothHalves), "ELOCKFILE");
});

test("pnpm's entry for the URL of a registry's tarball is that version, and no other", async (t) => {
  const { audit, text, registry } = await open(t);
  const asking = (version) =>
    audit(text, { dependencies: { a: `${registry.url}a/-/a-${version}.tgz` } });
  assert.deepEqual(faults(await asking("1.0.0")), [[], []]);
  assert.deepEqual(faults(await asking("1.0.1")), mismatches("a"));
});

test("a git entry that only the lockfile asks for fails, and is not fetched", async (t) => {
  const { audit, text, registry } = await open(t, "Yarn 1");
  const address = `git+${registry.url}x.git`;
  const changed = text.replace('b "^1.0.0"', `b "^1.0.0"\n    x "${address}"`) +
    `\n"x@${address}":\n  version "1.0.0"\n  resolved "${address}#${COMMIT}"\n`;
  assert.deepEqual(faults(await audit(changed)), mismatches("x"));
  assert.ok(!registry.requests.some(({ path }) => path.includes("x.git")));
});

test("a hosted repository is known by its archive's URL, and by Bun's short commit", async (t) => {
  const archive = `https://codeload.github.com/user/x/tar.gz/${COMMIT}`;
  const edits = {
    "pnpm 9": (text) =>
      text.replace("      a:\n", `      x: {specifier: user/x, version: "${archive}"}\n$&`)
        .replace("packages:\n", `$&  x@${archive}:\n    resolution: {tarball: ${archive}}\n`),
    "Yarn 1": (text) => `${text}\nx@user/x:\n  version "1.0.0"\n  resolved "${archive}"\n`,
    "Yarn 3": (text) =>
      `${text}\n"x@user/x":\n  version: 1.0.0\n` +
      `  resolution: "x@https://github.com/user/x.git#commit=${COMMIT}"\n`,
    Bun: (text) => text.replace('"packages": {', '$& "x": ["x@github:user/x#0123456", {}, "tag"],'),
  };
  for (const [format, edit] of Object.entries(edits)) {
    const { audit, text } = await open(t, format);
    // Nothing here is in doubt, so the repository is never read.
    const asking = (x) =>
      audit(edit(text), { dependencies: { a: "^1.0.0", x } }, {}, { fetch: onlyLoopback });
    const report = await asking("user/x");
    assert.deepEqual([report.ok, report.skipped.git, codesOf(report)], [true, 1, []], format);
    assert.equal((await asking(`github:user/x#${COMMIT}`)).ok, true, format);
    assert.deepEqual(faults(await asking("other/x")), mismatches("x"), format);
    assert.deepEqual(faults(await asking(`user/x#${"f".repeat(40)}`)), mismatches("x"), format);
  }
});

function onlyLoopback(url, init) {
  assert.equal(new URL(url.url ?? url).hostname, "127.0.0.1");
  return fetch(url, init);
}

test("a URL that Yarn 1 would clone is no registry's, whatever its hash", async (t) => {
  const { audit, text, registry } = await open(t, "Yarn 1");
  for (const url of ["https://github.com/user/b#main", `${registry.url}b.tgz#a.git#main`]) {
    const changed = text.replace(`${registry.url}b/-/b-1.0.0.tgz`, url);
    assert.deepEqual(
      faults(await audit(changed, {}, {}, { fetch: onlyLoopback })),
      mismatches("b"),
    );
  }
});

test("Yarn 1's SHA-1 in a URL is held to the signed tarball", async (t) => {
  const { audit, text, hashes, registry } = await open(t, "Yarn 1");
  let shasum;
  registry.edit("b", ({ versions }) => shasum = versions["1.0.0"].dist.shasum);
  const pinnedTo = (hex) => text.replace(`"\n  integrity ${hashes.b}`, `#${hex}"`);
  const report = await audit(pinnedTo(shasum));
  assert.deepEqual([report.ok, report.unpinned], [true, 0]);
  assert.deepEqual(faults(await audit(pinnedTo(COMMIT))), [["b EINTEGRITY"], []]);
});

test("Yarn 2 may lay its own patches over a package, but no other that nobody declared", async (t) => {
  const { audit, text, add } = await open(t, "Yarn 3");
  add("resolve", "1.0.0");
  const patched = (inner) =>
    `${text}\n"resolve@npm:1":\n  version: 1.0.0\n  resolution: "resolve@npm:1.0.0"\n\n` +
    '"resolve@patch:resolve@1#~builtin<compat/resolve>":\n  version: 1.0.0\n' +
    `  resolution: "resolve@patch:${inner}@npm%3A1.0.0#~builtin<compat/resolve>::hash=0"\n`;
  const manifest = { dependencies: { a: "^1.0.0", resolve: "1" } };
  const report = await audit(patched("resolve"), manifest);
  assert.deepEqual([report.ok, report.audited, report.unpinned, codesOf(report)], [true, 4, 4, []]);
  assert.deepEqual(faults(await audit(patched("tool"), manifest)), mismatches("tool"));
  const sly = text.replace('"b@npm:1.0.0"', '"b@patch:b@npm%3A1.0.0#./b.patch"');
  assert.deepEqual(faults(await audit(sly)), mismatches("b"));
});

test("Bun's mark of a bundle hides nothing, and its folders are found as Node finds them", async (t) => {
  const { audit, text, hashes } = await open(t, "Bun");
  const marked = text.replace(`{}, "${hashes.b}"`, `{ "bundled": true }, "${OTHER_HASH}"`);
  assert.deepEqual(faults(await audit(marked)), [["b EINTEGRITY"], []]);
  const nearer = text.replace('"dependencies": { "b": "^1.0.0" }', "")
    .replace('"packages": {', `$& "a/b": ["tool@1.0.0", "", {}, "${hashes.tool}"],`);
  assert.deepEqual(faults(await audit(nearer)), mismatches("tool"));
  await refusal(audit(text.replace('"tool": [', '"b": [')), "ELOCKFILE");
});

test("Deno's modules are skipped, and what JSR's need from npm is not for development", async (t) => {
  const { audit, text } = await open(t, "Deno 4");
  const changed = json({
    ...JSON.parse(text),
    jsr: { "@std/x@1.0.0": { integrity: "00", dependencies: ["npm:tool"] } },
    remote: { "https://modules.example/x.ts": "00" },
  });
  const report = await audit(changed, {}, {}, { omit: ["dev"] });
  assert.deepEqual([report.ok, report.audited, report.skipped.remote, report.warnings], [
    true,
    3,
    2,
    [],
  ]);
});

test("pnpm's hooks may change a version, and the audit says so", async (t) => {
  const { audit, withNewerB } = await open(t);
  const report = await audit(withNewerB, {}, { ".pnpmfile.cjs": "" });
  assert.deepEqual([report.ok, codesOf(report)], [true, ["UNCONFIRMED"]]);
});

test("a catalog's range binds, also behind an anchor", async (t) => {
  const { audit, text } = await open(t);
  const listing = (range) =>
    audit(text, { dependencies: { a: "catalog:main" } }, {
      "pnpm-workspace.yaml": `catalog:\n  z: &range ${range}\ncatalogs:\n  main:\n    a: *range\n`,
    });
  assert.deepEqual(faults(await listing("^1.0.0")), [[], []]);
  assert.deepEqual(faults(await listing("^2.0.0")), mismatches("a"));
});
