import { parseSpec, type Spec } from "../../../mod.ts";
import { isObject } from "../../base/json.ts";

/** A specifier as npm-package-arg parses it. Only these fields are read. */
export interface ParsedSpec {
  /** The whole specifier. */
  raw?: string;
  /** The name that it gives the package. */
  name?: string | null;
  /** What follows the name. */
  rawSpec?: string;
  /** The folder that a relative path starts from. */
  where?: string | null;
}

/** A specifier as text, or parsed. */
export type Specifier = string | ParsedSpec;

/** Parses a specifier. A parsed one keeps its own base, unless `where` gives another. */
export function readSpec(given: Specifier, where?: string | null): Spec & ParsedSpec {
  const parsed: ParsedSpec = isObject(given) ? given : { raw: given as string };
  const { name, rawSpec, raw } = parsed;
  const base = where || parsed.where || undefined;
  const spec = parseSpec(name && rawSpec ? `${name}@${rawSpec}` : raw ?? rawSpec!, base);
  return Object.defineProperties(spec, {
    where: { value: base },
    toString: { value: () => describeSpec(spec) },
  });
}

/** `name@range`, as errors and logs give it. */
export function describeSpec({ name, saveSpec, fetchSpec, rawSpec }: Spec): string {
  return [name, saveSpec || fetchSpec || rawSpec].filter(Boolean).join("@");
}

/** Text that means the same in any working folder. */
export function absoluteSpec(spec: Spec): string {
  return spec.type === "file" || spec.type === "directory" ? `file:${spec.fetchSpec}` : spec.raw;
}
