import { test } from "node:test";
import { fuzzInput } from "./mutate.ts";
import { loadTarget, targetNames } from "./target.ts";

const MUTATIONS = 300;

for (const name of targetNames) {
  test(`${name} answers or refuses its seeds and ${MUTATIONS} mutations of them`, async (t) => {
    const { seeds, check } = await loadTarget(name);
    if (seeds.length === 0) return t.skip("its seeds are absent");
    for (let index = 0; index < seeds.length + MUTATIONS; index++) {
      await check(fuzzInput(seeds, 1, index)).catch((cause) => {
        throw new Error(`Input ${index} of: npm run fuzz -- ${name} --seed=1`, { cause });
      });
    }
  });
}
