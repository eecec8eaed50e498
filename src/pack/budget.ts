import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";

/**
 * The steps that matching may still take. Patterns times names is not linear, and a repository
 * chooses both, so each character of a pattern and each name earns a fixed number of steps.
 */
export interface Budget {
  steps: number;
}

export const STEPS_PER_NAME = 20_000;
export const STEPS_PER_CHARACTER = 1000;

export function createBudget(): Budget {
  return { steps: 30_000_000 };
}

export function spend(budget: Budget, steps: number, pattern: string): void {
  if ((budget.steps -= steps) < 0) throw tooCostly(pattern);
}

export function tooCostly(pattern: string): LadingError {
  return new LadingError(
    "ELIMIT",
    `The file patterns cost too much to match, at ${quote(pattern)}; use fewer or simpler ones`,
  );
}
