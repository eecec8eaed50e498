import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { checkIntegrity, integrityFromShasum } from "../../src/base/integrity.ts";
import { seeded } from "../support/random.ts";
import { requireTool } from "../support/tools.ts";

const ALGORITHMS = ["sha1", "sha256", "sha384", "sha512"];
const bytes = new TextEncoder().encode("content");
const sri = (algorithm, data = bytes) =>
  `${algorithm}-${createHash(algorithm).update(data).digest("base64")}`;
const passes = (...wanted) =>
  checkIntegrity(bytes, wanted, "It").then(() => true, (error) => {
    assert.equal(error.code, "EINTEGRITY");
    return false;
  });

test("checkIntegrity() agrees with ssri: the strongest hash decides", async () => {
  const random = seeded(2);
  const outcomes = new Set();
  for (let round = 0; round < 300; round++) {
    const hash = () => sri(random.pick(ALGORITHMS), random.pick([bytes, "other"]));
    const text = random.some(1, 4, () => hash() + random.pick(["", "?option"]))
      .join(random.pick([" ", "\n ", "\t"]));
    const expected = Boolean(requireTool("ssri").checkData(bytes, text));
    assert.equal(await passes(text), expected, text);
    outcomes.add(expected);
  }
  assert.equal(outcomes.size, 2);
});

test("checkIntegrity() refuses what it cannot check, and lets no weaker hash stand in", async () => {
  for (const text of ["", "nonsense", sri("md5"), "sha512-", `sha512-!!! ${sri("sha1")}`]) {
    assert.equal(await passes(text), false, text);
  }
  assert.ok(await passes(`${sri("md5", "other")} ${sri("sha512").replace(/=+$/, "")}`));
});

test("checkIntegrity() holds bytes to every string of a list, and shows both sides", async () => {
  const wanted = sri("sha1", "other");
  await assert.rejects(checkIntegrity(bytes, [sri("sha512"), wanted], "It"), {
    wanted,
    found: sri("sha1"),
  });
});

test("integrityFromShasum() takes only a SHA-1 in hex", () => {
  const hex = createHash("sha1").update(bytes).digest("hex");
  assert.equal(integrityFromShasum(hex.toUpperCase()), sri("sha1"));
  for (const text of ["", hex.slice(2), `${hex.slice(1)}g`]) {
    assert.equal(integrityFromShasum(text), undefined);
  }
});
