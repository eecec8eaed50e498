// What the commands on a project's tree share.
import { relative, resolve } from "node:path";
import { type InstallOptions, type Options, parseSpec } from "../../mod.ts";
import { projectFolder } from "../host/npm-config.ts";
import { type Call, type Flag, UsageError } from "./command.ts";

export const TREE_FLAGS: Record<string, Flag> = {
  omit: { kind: "list", help: "Leave out dev, optional or peer dependencies" },
  include: { kind: "list", help: "Keep one of those kinds, whatever --omit says" },
  production: { kind: "switch", help: "The same as --omit=dev" },
  os: { kind: "text", help: "For another system: linux, darwin, win32" },
  cpu: { kind: "text", help: "For another processor: x64, arm64" },
  libc: { kind: "text", help: "For another C library: glibc, musl" },
  "legacy-peer-deps": { kind: "switch", help: "Neither install peer dependencies nor check them" },
};

/** The folder that `--prefix` names, or else the nearest one with a package.json. */
export function projectOf({ prefix, where }: Options): string {
  return prefix ?? projectFolder(where ?? ".");
}

/** A relative path is typed from the working folder, and saved from the project. */
export function fromProject(text: string, project: string): string {
  const { name, type, fetchSpec, saveSpec } = parseSpec(text, resolve());
  const isLocal = type === "file" || type === "directory";
  if (!isLocal || /^file:(?:~?\/|~$|[a-z]:)/i.test(saveSpec!)) return text;
  return `${name ? `${name}@` : ""}file:${relative(project, fetchSpec!) || "."}`;
}

export function treeOptions({ flags }: Call): InstallOptions {
  const { omit, include, production, os, cpu, libc, legacyPeerDeps } = flags;
  const [omitted, included] = [omit, include].map((kinds) => (kinds ?? []) as string[]);
  if (included.some((kind) => !/^(prod|dev|optional|peer)$/.test(kind))) {
    throw new UsageError("--include takes prod, dev, optional or peer");
  }
  const kinds = [...omitted, ...production ? ["dev"] : []].filter((kind) =>
    !included.includes(kind)
  );
  // With none of the flags, the npmrc decides.
  const isSet = omit || include || production !== undefined;
  return { omit: isSet ? kinds : undefined, os, cpu, libc, legacyPeerDeps } as InstallOptions;
}
