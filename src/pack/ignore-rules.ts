import { splitLines } from "../base/text.ts";
import { expandBraces } from "./braces.ts";
import { type Budget, chargePattern, spend } from "./budget.ts";
import { compileName, type NameTest } from "./wildcards.ts";

/** The part of a path pattern that is still to match. Without `test`, its first name is `**`. */
interface Step {
  test?: NameTest;
  next?: Step;
}

/** One line of an ignore file, as seen from the folder that a walk has reached. */
export interface Rule {
  line: string;
  /** Whether a match brings a path in (`!a`) or leaves it out. */
  includes: boolean;
  /** The patterns without a slash, which match a name at any depth. */
  names: NameTest[];
  /** The other patterns, less the folders walked so far. */
  steps: Step[];
  /** All of its steps, where a pattern such as `dist/` lets it match a folder at any depth. */
  floating: Step[];
}

/**
 * What is asked about a name: whether it matches as a file, as a folder, or as a folder that a
 * walk has to enter because a match may lie below it.
 */
export type Question = "file" | "folder" | "passage";

/** Parses an ignore file by npm's reading, which is git's with braces, groups and no case. */
export function parseRules(text: string, budget: Budget): Rule[] {
  const lines = splitLines(text.normalize()).map((line) => line.trim());
  return lines.filter((line) => line && line[0] !== "#").map((line) => parseRule(line, budget));
}

function parseRule(line: string, budget: Budget): Rule {
  chargePattern(budget, line);
  const pattern = line.replace(/^!+/, "");
  const negations = line.length - pattern.length;
  const paths = expandBraces(pattern, budget).map(splitPattern);
  const nested = paths.filter((path) => path.length > 1);
  const steps = withSkips(nested.flatMap((path) => linkSteps(path, budget)));
  // One name, with or without a slash after it.
  const floats = paths.some((path) => path.length <= 2 && !path[1]);
  return {
    line,
    includes: negations % 2 === 1,
    names: paths.filter((path) => path.length === 1).map(([name]) => compileName(name, budget)),
    steps,
    floating: floats ? steps : [],
  };
}

/** The names of a pattern, with `a/..` folded and each run of `**` made one. */
function splitPattern(pattern: string): string[] {
  const names: string[] = [];
  for (const name of pattern.split(/\/+/)) {
    const last = names.at(-1);
    if (name === ".." && last && ![".", "..", "**"].includes(last)) names.pop();
    else if (name !== "**" || last !== "**") names.push(name);
  }
  return names;
}

/** Chains the names of a pattern, and gives the steps at which a match may begin. */
function linkSteps(names: string[], budget: Budget): Step[] {
  const hasLeadingSlash = names[0] === "";
  let next: Step | undefined;
  for (const name of names.slice(hasLeadingSlash ? 1 : 0).reverse()) {
    next = { test: name === "**" ? undefined : compileName(name, budget), next };
  }
  const first = next!;
  if (hasLeadingSlash) return [first];
  // npm also tries each path with a slash in front, and `*(a)` matches the empty name before it.
  return [first, ...advance(withSkips([first]), "")];
}

/** Adds the step after each `**`, which may stand for no folder at all unless it comes last. */
function withSkips(steps: Step[]): Step[] {
  const all = new Set<Step>();
  for (const step of steps) {
    all.add(step);
    if (!step.test && step.next) all.add(step.next);
  }
  return [...all];
}

/** The steps that are left once a folder's name has been matched. */
function advance(steps: Step[], name: string): Step[] {
  if (steps.length === 0) return steps;
  const left: Step[] = [];
  for (const step of steps) {
    if (!step.test) left.push(step);
    else if (step.test(name) && step.next) left.push(step.next);
  }
  return withSkips(left);
}

function endsAt(steps: Step[], name: string): boolean {
  return steps.some((step) => !step.next && (!step.test || step.test(name)));
}

/** A name as rules see it: case and the way that an accent is encoded make no difference. */
export function keyOf(name: string): string {
  return name.normalize().toLowerCase();
}

/** The rules that can still match below a folder. `name` comes from `keyOf`. */
export function enterFolder(rules: Rule[], name: string, budget: Budget): Rule[] {
  return rules
    .map((rule) => {
      spend(budget, rule.steps.length + 1, rule.line);
      return rule.steps.length > 0 ? { ...rule, steps: advance(rule.steps, name) } : rule;
    })
    .filter((rule) => rule.names.length + rule.steps.length + rule.floating.length > 0);
}

/** Whether a name is in, given that it was `included` before: the last rule that matches wins. */
export function applyRules(
  rules: Rule[],
  name: string,
  question: Question,
  included: boolean,
  budget: Budget,
): boolean {
  for (const rule of rules) {
    spend(budget, rule.names.length + rule.steps.length + rule.floating.length, rule.line);
    if (rule.includes !== included && matches(rule, name, question)) included = rule.includes;
  }
  return included;
}

function matches(rule: Rule, name: string, question: Question): boolean {
  if (rule.names.some((test) => test(name))) return true;
  if (question === "file") return endsAt(rule.steps, name);
  const isPassage = question === "passage";
  const steps = isPassage ? [...rule.steps, ...rule.floating] : rule.steps;
  const below = advance(steps, name);
  // A trailing slash is an empty last name.
  return endsAt(steps, name) || endsAt(below, "") ||
    (isPassage && rule.includes && below.length > 0);
}
