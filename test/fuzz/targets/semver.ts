import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseRange, satisfies } from "../../../src/semver/range.ts";
import { compareVersions, parseVersion } from "../../../src/semver/version.ts";
import { seeded } from "../../support/random.ts";
import { requireTool } from "../../support/tools.ts";
import { someRange, someVersion, someVersionText } from "../../support/version-texts.ts";

const semver = requireTool("semver");
const random = seeded(7);
const PROBES = random.some(30, 30, () => someVersion(random));

// Around stray signs and leading zeros, semver's rewriting passes give readings that no grammar
// has. Those only have to end soon and throw nothing.
const PATTERN =
  /v?(\d{1,9}|[xX*])(\.(\d{1,9}|[xX*])(\.([xX*]|\d{1,9}(-[\da-z.]{1,20})?))?)?/.source;
const TERM = `(~|\\^|[<>]?=?)${PATTERN}`;
const ALTERNATIVE = new RegExp(`^ *(${PATTERN} - ${PATTERN}|${TERM}( ${TERM})*) *$`);

// An input is a version, and on the next line a range.
export const seeds = () =>
  random.some(60, 60, () => Buffer.from(`${someVersionText(random)}\n${someRange(random)}`));

export function run(bytes) {
  const [text, rangeText = ""] = Buffer.from(bytes).toString().split("\n");
  const isRegular = rangeText.length < 200 && !/\b0\d/.test(rangeText) &&
    rangeText.split("||").every((part) => ALTERNATIVE.test(part));
  for (const loose of [false, true]) {
    const [version, range] = [parseVersion(text, loose), parseRange(rangeText, loose)];
    assert.equal(version?.version ?? null, semver.valid(text, loose));
    if (version) {
      const order = Math.sign(compareVersions(version, parseVersion(PROBES[0])));
      assert.equal(order, semver.compare(text, PROBES[0], loose));
    }
    if (isRegular) assert.equal(!!range, semver.validRange(rangeText, loose) !== null);
    for (const probe of range ? PROBES : []) {
      const holds = satisfies(parseVersion(probe), range);
      if (isRegular) assert.equal(holds, semver.satisfies(probe, rangeText, loose), probe);
    }
  }
}
