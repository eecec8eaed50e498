import assert from "node:assert/strict";
import { test } from "node:test";
import { normalizeManifest } from "../../src/registry/normalize.ts";
import { pickManifest } from "../../src/registry/pick.ts";
import { seeded } from "../support/random.ts";
import { requireTool } from "../support/tools.ts";
import { someRange, someVersion } from "../support/version-texts.ts";

const npmPick = requireTool("npm-pick-manifest");
const day = (number) => new Date(Date.UTC(2024, 0, number)).toISOString();

function packumentOf(dates, tags = {}) {
  const versions = Object.keys(dates).map((version) => [version, { name: "a", version }]);
  return { name: "a", "dist-tags": tags, versions: Object.fromEntries(versions), time: dates };
}

function somePackument(random) {
  const keys = random.some(0, 14, () => someVersion(random));
  const dates = Object.fromEntries(keys.map((key) => [key, day(1 + random.below(20))]));
  const tags = ["latest", "next"].filter(() => keys.length > 0 && random.chance(0.85));
  const packument = packumentOf(dates, Object.fromEntries(tags.map((t) => [t, random.pick(keys)])));
  for (const manifest of Object.values(packument.versions)) {
    if (random.chance(0.25)) manifest.deprecated = "old";
    if (random.chance(0.3)) {
      manifest.engines = { [random.pick(["node", "npm"])]: someRange(random) };
    }
  }
  return packument;
}

test("the version is the one that npm-pick-manifest picks", () => {
  const random = seeded(5);
  const outcomes = new Set();
  for (let round = 0; round < 10_000; round++) {
    const packument = somePackument(random);
    const wanted = random.pick([
      ...[someRange(random), someRange(random), someVersion(random), "*", ""],
      random.pick(["latest", "next", "absent", ...Object.keys(packument.versions)]),
    ]);
    const options = {
      nodeVersion: someVersion(random),
      ...random.chance(0.5) && { npmVersion: someVersion(random) },
      ...random.chance(0.3) && { before: day(random.below(22)) },
      ...random.chance(0.2) && { defaultTag: "next" },
      ...random.chance(0.1) && { avoid: someRange(random) },
    };
    const [ours, theirs] = [pickManifest, npmPick].map((pick) => {
      try {
        return pick(packument, wanted, options).version;
      } catch (error) {
        return error.code;
      }
    });
    assert.equal(ours, theirs, JSON.stringify({ wanted, options, packument }));
    outcomes.add(ours);
  }
  assert.ok(outcomes.has("ETARGET") && outcomes.has("ENOVERSIONS") && outcomes.size > 100);
});

const dated = packumentOf(
  { "1.0.0": day(1), "1.1.0": day(10), "1.2.0": day(20), "0.4.0rc7": day(1), junk: day(1) },
  { latest: "1.2.0" },
);

test("before takes the usual spellings of a date", () => {
  const time = Date.parse(day(15));
  for (
    const before of [
      ...[new Date(time), time, String(time), day(15), "2024-01-15", " 2024-01-15\n", "2024-1-15"],
      ...["2024/01/15", "2024.01.15", "2024-01-15 10:30", "2024-01-15T10:30:00+02:00", "20240115"],
      ...["Jan 15, 2024", "15 January 2024", "Mon, 15 Jan 2024 00:00:00 GMT", "15-Jan-2024"],
      ...["1/15/2024", "15/01/2024", "15.01.2024", "15th January 2024", "2024-01-15 9:30"],
      ...["1/15/2024, 10:30:00 PM", "2024-01-15t10:30z"],
    ]
  ) assert.equal(pickManifest(dated, "^1", { before }).version, "1.1.0", String(before));
});

test("before refuses what is no date, or could be two", () => {
  for (
    const before of [
      "01/02/2024",
      "1.2.24",
      "yesterday",
      "2024-02-30",
      "31 Feb 2024",
      "version 2",
      "15",
      NaN,
    ]
  ) {
    assert.throws(
      () => pickManifest(dated, "^1", { before }),
      { code: "EINVALIDOPTION" },
      `${before}`,
    );
  }
});

test("minimumReleaseAge passes over what is younger, and over what has no date", () => {
  const minutesAgo = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();
  const packument = packumentOf(
    { "1.0.0": minutesAgo(500), "1.1.0": minutesAgo(5), "1.2.0": undefined },
    { latest: "1.2.0" },
  );
  assert.equal(pickManifest(packument, "latest", { minimumReleaseAge: 60 }).version, "1.0.0");
  const undated = { ...packument, time: undefined };
  assert.throws(() => pickManifest(undated, "*", { minimumReleaseAge: 60 }), {
    code: "EBADRESPONSE",
  });
});

test("ENOVERSIONS names the date that no version is older than", () => {
  assert.throws(() => pickManifest(dated, "*", { before: "2020-01-01" }), {
    code: "ENOVERSIONS",
    message: /published by 2020-01-01.*before and minimumReleaseAge/,
  });
});

test("npm-pick-manifest's options that we do not take are refused", () => {
  for (const option of ["avoidStrict", "includeStaged"]) {
    const pick = (value) => pickManifest(dated, "*", { [option]: value });
    assert.throws(() => pick(true), { code: "EINVALIDOPTION", option });
    assert.equal(pick(false).version, "1.2.0");
  }
});

test("ETARGET names the tags and the nearest versions", () => {
  assert.throws(() => pickManifest(dated, "^2"), {
    code: "ETARGET",
    message: /Tags: latest \(1\.2\.0\)\. Nearest versions: 1\.0\.0, 1\.1\.0, 1\.2\.0/,
  });
});

test("__proto__ and constructor are tags and version keys like any other", () => {
  for (const name of ["__proto__", "constructor"]) {
    assert.throws(() => pickManifest(dated, name), { code: "ETARGET" });
    assert.equal(pickManifest(dated, "~1.1", { defaultTag: name }).version, "1.1.0");
    assert.equal(
      pickManifest({ ...dated, "dist-tags": { [name]: "1.0.0" } }, name).version,
      "1.0.0",
    );
    const pointing = { ...dated, "dist-tags": { latest: name } };
    assert.throws(() => pickManifest(pointing, "latest"), { code: "ETARGET" });
    assert.equal(pickManifest(pointing, "*").version, "1.2.0");
  }
});

test("a manifest gets one spelling for each field, and no command outside the package", () => {
  const manifest = normalizeManifest({
    name: "@s/a",
    version: "1.0.0",
    bin: "../../cli.js",
    bundledDependencies: true,
    dependencies: { b: "1", c: "1" },
    optionalDependencies: { c: "1" },
    scripts: { test: "t", broken: 1 },
  });
  assert.deepEqual(manifest, {
    _id: "@s/a@1.0.0",
    name: "@s/a",
    version: "1.0.0",
    bin: { a: "cli.js" },
    bundleDependencies: ["b", "c"],
    dependencies: { b: "1" },
    optionalDependencies: { c: "1" },
    scripts: { test: "t" },
  });
});
