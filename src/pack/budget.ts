import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";

/**
 * The steps that matching may still take. Trying every pattern on every name takes quadratic time,
 * and an untrusted repository chooses both. So each name and each character of a pattern adds a
 * fixed number of steps, which keeps the total linear.
 */
export interface Budget {
  steps: number;
  /** The characters of patterns that may still be compiled, which bounds their memory. */
  characters: number;
}

export const STEPS_PER_NAME = 20_000;
export const MAX_CHARACTERS = 2 ** 22;
const STEPS_PER_CHARACTER = 1000;
const CHARACTERS_PER_LINE = 32;
const MAX_PATTERN_LENGTH = 1024;

export function createBudget(): Budget {
  return { steps: 30_000_000, characters: MAX_CHARACTERS };
}

/** Counts one pattern, before it is compiled. */
export function chargePattern(budget: Budget, line: string): void {
  budget.characters -= line.length + CHARACTERS_PER_LINE;
  if (budget.characters < 0 || line.length > MAX_PATTERN_LENGTH) throw tooCostly(line);
  budget.steps += (line.length + 1) * STEPS_PER_CHARACTER;
}

export function spend(budget: Budget, steps: number, pattern: string): void {
  budget.steps -= steps;
  if (budget.steps < 0) throw tooCostly(pattern);
}

export function tooCostly(pattern: string): LadingError {
  return new LadingError(
    "ELIMIT",
    `The file patterns cost too much to match, at ${quote(pattern)}; use fewer or simpler ones`,
  );
}
