import { type ErrorCode, LadingError } from "../base/errors.ts";
import type { Spec } from "../spec/spec.ts";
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

/** The source of a specifier. All but the registry load on first use. */
export async function openSource(spec: Spec, context: SourceContext): Promise<Source> {
  checkAllowed(spec, context);
  switch (spec.type) {
    case "remote":
      return (await import("./remote.ts")).remoteSource(spec, context);
    case "file":
      return (await import("./file.ts")).fileSource(spec, context);
    case "directory":
      return (await import("./directory.ts")).directorySource(spec, context);
    case "git":
      return (await import("./git/source.ts")).gitSource(spec, context);
    default:
      return registrySource(spec.subSpec ?? spec, context);
  }
}
