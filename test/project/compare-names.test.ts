import assert from "node:assert/strict";
import { test } from "node:test";
import { compareNames } from "../../src/project/compare-names.ts";
import { seeded } from "../support/random.ts";

test("names sort as by npm's localeCompare", () => {
  const random = seeded(1);
  const all = Array.from({ length: 130 }, (_, code) => String.fromCharCode(code + 1));
  for (let round = 0; round < 40_000; round++) {
    const alphabet = round % 2 ? all : [..."aAbB-_/1é"];
    const name = () => random.some(0, 4, () => random.pick(alphabet)).join("");
    const [a, b] = [name(), name()];
    assert.equal(Math.sign(compareNames(a, b)), a.localeCompare(b, "en"), `${a} ${b}`);
  }
});
