import { invalidOption } from "./errors.ts";
import { isObject } from "./json.ts";

/** What an option's value must be, in words and as a test. */
export type Rule = [expected: string, test: (value: unknown) => boolean];

export const TEXT: Rule = ["a string", (value) => typeof value === "string"];
export const AMOUNT: Rule = [
  "a number, 0 or more",
  (value) => typeof value === "number" && value >= 0,
];
export const FLAG: Rule = ["true or false", (value) => typeof value === "boolean"];
export const CALLBACK: Rule = ["a function", (value) => typeof value === "function"];
export const SIGNAL: Rule = [
  "an AbortSignal",
  (value) => isObject(value) && "throwIfAborted" in value,
];
export const PATH: Rule = [
  "a path",
  (value) => typeof value === "string" && value !== "" && !value.includes("\0"),
];
export const PATH_OR_STORAGE: Rule = [
  "a path or a StorageBackend",
  (value) =>
    isObject(value)
      ? ["read", "write", "remove", "list"].every((name) => typeof value[name] === "function")
      : PATH[1](value),
];

export function oneOf(...values: unknown[]): Rule {
  return [`one of ${values.join(", ")}`, (value) => values.includes(value)];
}

/**
 * Tests each option that is set and has a rule.
 * @throws {LadingError} `EINVALIDOPTION` for the first that fails.
 */
export function checkRules(options: object, rules: Record<string, Rule>): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || value === null || !Object.hasOwn(rules, name)) continue;
    checkRule(name, value, rules[name]);
  }
}

export function checkRule(name: string, value: unknown, [expected, test]: Rule): void {
  if (!test(value)) throw invalidOption(name, expected);
}
