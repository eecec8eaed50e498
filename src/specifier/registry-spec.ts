// Names, and what a registry can be asked for: a version, a range or a tag.
import { type ErrorCode, LadingError } from "../base/errors.ts";
import { overlay } from "../base/overlay.ts";
import { quote } from "../base/printable.ts";
import { parseRange } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import type { Spec } from "./spec.ts";

const URL_SAFE = /^[\w.!~*'()-]*$/;
const NAME = /^(?:@[\w.!~*'()-]+\/(?!\.)|(?![._-]|(?:node_modules|favicon\.ico)$))[\w.!~*'()-]+$/i;
export const TARBALL = /\.(?:tgz|tar\.gz|tar)$/i;

/** Whether npm could have a package of this name. Such a name is safe as a path and in a URL. */
export function isPackageName(name: unknown): name is string {
  return typeof name === "string" && NAME.test(name);
}

/** What a specifier says beside its text. */
export type Target = Omit<Spec, "raw" | "rawSpec">;

export function registryTarget(raw: string, wanted: string): Target {
  const fetchSpec = wanted.trim();
  return { type: classifyWanted(fetchSpec, raw), registry: true, saveSpec: null, fetchSpec };
}

export function toSpec(
  raw: string,
  name: string | undefined,
  rawSpec: string,
  target: Target,
): Spec {
  name ??= target.name;
  const scope = name?.[0] === "@" ? name.split("/")[0] : undefined;
  return overlay(target, { raw, name, escapedName: name?.replace("/", "%2f"), scope, rawSpec });
}

/** Tells apart the three things that can be asked of a registry. */
export function classifyWanted(wanted: string, raw: string): "version" | "range" | "tag" {
  if (parseVersion(wanted, true)) return "version";
  if (parseRange(wanted, true)) return "range";
  if (URL_SAFE.test(wanted)) return "tag";
  throw invalidSpec(raw, "it has no valid version, range or tag", "EINVALIDTAGNAME");
}

export function invalidSpec(
  raw: string,
  reason: string,
  code: ErrorCode = "EINVALIDSPEC",
): LadingError {
  return new LadingError(code, `Cannot read the specifier ${quote(raw)}: ${reason}`);
}
