import { LadingError } from "../base/errors.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { quote } from "../base/printable.ts";
import { parseRange, type Range, satisfies } from "../semver/range.ts";
import { makeVersion } from "../semver/version.ts";
import { parseSpec } from "../specifier/parse.ts";
import { declaredSpec, type Entry } from "./entry.ts";

/** One key of package.json's `overrides`, or the whole object. */
export interface Override {
  /** The versions that the key is about, where it says. */
  range?: Range;
  /** What is asked for instead. `$name` is a reference that the project's own lists cannot settle. */
  value?: string;
  parent?: Override;
  /** The keys that apply below it, by package name. */
  rules: Map<string, Override[]>;
}

const MAX_DEPTH = 64;

export function badOverride(key: string, fault: string): LadingError {
  return new LadingError("EOVERRIDE", `The override ${quote(key)} in package.json ${fault}`);
}

/** @throws {LadingError} `EOVERRIDE` */
export function parseOverrides(manifest: JsonObject): Override {
  function readValue(key: string, value: unknown): string {
    if (typeof value !== "string") throw badOverride(key, "must be a specifier or an object");
    if (value[0] !== "$") return value || "*";
    const direct = declaredSpec(manifest, value.slice(1));
    return typeof direct === "string" ? direct : value;
  }

  function fill(parent: Override, object: JsonObject, depth: number): Override {
    for (const [key, body] of Object.entries(object)) {
      if (key === ".") continue;
      const { name, rawSpec } = parseSpec(key);
      if (!name || depth > MAX_DEPTH) throw badOverride(key, "names no package, or is too deep");
      const narrowed = rawSpec === "*" ? undefined : rawSpec;
      const value = isObject(body) ? body["."] ?? narrowed : body;
      const rule: Override = { parent, range: parseRange(narrowed, true), rules: new Map() };
      if (value !== undefined) rule.value = readValue(key, value);
      parent.rules.set(name, [...parent.rules.get(name) ?? [], rule]);
      fill(rule, asObject(body), depth + 1);
    }
    return parent;
  }

  if (!isObject(manifest.overrides ?? {})) throw badOverride("overrides", "must be an object");
  return fill({ rules: new Map() }, asObject(manifest.overrides), 0);
}

/**
 * What a rule asks for in one package. As in npm, `$name` may be that package's own dependency.
 * @throws {LadingError} `EOVERRIDE`
 */
export function valueIn({ value }: Override, name: string, dependent: Entry): string | undefined {
  if (value?.[0] !== "$") return value;
  const declared = declaredSpec(dependent, value.slice(1));
  if (typeof declared === "string") return declared;
  throw badOverride(name, `refers to ${quote(value)}, which is no direct dependency`);
}

/** Where two ranges share a version, the lowest of them is at or just above one of their bounds. */
export function intersects(a: Range, b: Range): boolean {
  const bounds = [...a, ...b].flat().map(({ version }) => version);
  return [makeVersion([])!, ...bounds]
    .flatMap((v) => [v, ...[0, 1].map((step) => makeVersion([v.major, v.minor, v.patch + step]))])
    .some((version) => version && satisfies(version, a) && satisfies(version, b));
}

/** The nearest rule for a dependency. One that asks for no range meets any rule of its name. */
export function findOverride(scope: Override, name: string, text: string): Override | undefined {
  for (let level: Override | undefined = scope; level; level = level.parent) {
    const rule = level.rules.get(name)?.find(({ range }) => {
      const wanted = range && parseRange(text.replace(/^npm:.[^@]*@?|^.*#semver:/, ""), true);
      return !wanted || intersects(wanted, range);
    });
    if (rule) return rule;
  }
}

/** Whether `inner` is written somewhere inside `outer`. */
export function isNarrower(inner: Override, outer: Override): boolean {
  return !!inner.parent && (inner.parent === outer || isNarrower(inner.parent, outer));
}

/** Whether one copy of a package cannot serve both scopes, as they pull a name apart. */
export function areAtOdds(a: Override, b: Override): boolean {
  if (a === b || isNarrower(a, b) || isNarrower(b, a)) return false;
  return [...a.rules].some(([name, [{ value }]]) => {
    const [ours, theirs] = [value, b.rules.get(name)?.[0].value].map((v) => parseRange(v, true));
    return ours && theirs && !intersects(ours, theirs);
  });
}
