import { readdirSync } from "node:fs";
import { LadingError } from "../../src/base/errors.ts";

const TARGETS = new URL("targets/", import.meta.url);

export const targetNames = readdirSync(TARGETS).flatMap((file) =>
  /^([^.]+)\.ts$/.exec(file)?.[1] ?? []
);

/** A target's seeds, and `check(input)`, which rejects unless it is answered or refused in order. */
export async function loadTarget(name) {
  const target = await import(`${TARGETS}${name}.ts`);
  return {
    /** Empty where the target needs vectors that are absent. */
    seeds: await target.seeds(),
    async check(input) {
      try {
        await target.run(input);
      } catch (error) {
        if (!(error instanceof LadingError)) throw error;
      }
    },
  };
}
