import { type ErrorCode, LadingError } from "../base/errors.ts";
import type { Spec } from "../specifier/spec.ts";
import type { SourceContext } from "./context.ts";
import { registrySource } from "./registry.ts";
import { fromOf, type Source } from "./source.ts";

const KINDS = {
  git: "Git",
  remote: "Remote",
  file: "File",
  directory: "Directory",
} as const;

/** @throws {LadingError} `EALLOWGIT` and its siblings, where the options forbid this kind. */
export function checkAllowed(spec: Spec, { options }: SourceContext): void {
  const option = `allow${spec.registry ? "Registry" : KINDS[spec.type as "git"]}` as const;
  const allowance = options[option] ?? "all";
  if (allowance === "all" || allowance === "root" && options._isRoot !== false) return;
  throw new LadingError(
    `E${option.toUpperCase()}` as ErrorCode,
    `${fromOf(spec)} is not fetched, because ${option} is "${allowance}"; relax it to allow this`,
  );
}

/** The source of a specifier. */
export async function openSource(spec: Spec, context: SourceContext): Promise<Source> {
  checkAllowed(spec, context);
  if (spec.registry) return registrySource(spec.subSpec ?? spec, context);
  return (await import("./unlisted.ts")).unlistedSource(spec, context);
}
