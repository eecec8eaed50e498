import assert from "node:assert/strict";
import { test } from "node:test";
import { parseRange, satisfies } from "../../src/semver/range.ts";
import { compareVersions, parseVersion } from "../../src/semver/version.ts";
import { seeded } from "../support/random.ts";
import { requireTool } from "../support/tools.ts";
import { someRange, someVersion, someVersionText } from "../support/version-texts.ts";

const semver = requireTool("semver");

test("versions are read as semver reads them", () => {
  const random = seeded(1);
  for (let round = 0; round < 10_000; round++) {
    const [text, loose] = [someVersionText(random), random.chance(0.5)];
    assert.equal(parseVersion(text, loose)?.version ?? null, semver.valid(text, loose), text);
  }
});

test("versions are ordered as semver orders them", () => {
  const random = seeded(2);
  for (let round = 0; round < 10_000; round++) {
    const a = someVersion(random);
    const b = random.chance(0.5)
      ? someVersion(random)
      : someVersion(random).replace(/[^-]*/, a.split("-")[0]);
    const order = Math.sign(compareVersions(parseVersion(a), parseVersion(b)));
    assert.equal(order, semver.compare(a, b), `${a} and ${b}`);
  }
});

test("a star between words that mean nothing is lost, as in semver", () => {
  for (const text of ["x.1 ^* v*.2", "junk * junk", "junk *", "* junk", "junk * 1"]) {
    assert.equal(!!parseRange(text, true), semver.validRange(text, true) !== null, text);
  }
});

for (const options of [{}, { loose: true }, { includePrerelease: true }]) {
  test(`ranges hold what they hold for semver, with ${JSON.stringify(options)}`, () => {
    const random = seeded(3);
    const outcomes = new Set();
    for (let round = 0; round < 8000; round++) {
      const text = someRange(random);
      const range = parseRange(text, options.loose);
      assert.equal(!!range, semver.validRange(text, options) !== null, `"${text}"`);
      for (const version of range ? random.some(12, 12, () => someVersion(random)) : []) {
        const holds = satisfies(parseVersion(version), range, options.includePrerelease);
        assert.equal(holds, semver.satisfies(version, text, options), `${version} in "${text}"`);
        outcomes.add(holds);
      }
    }
    assert.equal(outcomes.size, 2);
  });
}
