// What the specifiers of pnpm, Yarn, Bun and Deno ask for, in the terms of npm's.
import { asObject } from "../base/json.ts";
import { asGitAddress, pathOfPatch, splitPatch } from "../project/lockfiles/addresses.ts";
import type { Link, Wanted } from "../project/lockfiles/links.ts";
import { pathFrom, splitDescriptor } from "../project/lockfiles/locked-graph.ts";
import { locate } from "../project/paths.ts";
import { WORKSPACE_SPECIFIER } from "../project/workspaces.ts";
import { parseRange } from "../semver/range.ts";
import type { Spec } from "../specifier/spec.ts";
import { parentOf } from "../storage/paths.ts";
import type { GraphDeclarations } from "./graph-declarations.ts";
import { packageAt, readSpec, type SpecReading } from "./requests.ts";

/** What a link's specifiers come to. */
export interface Meaning {
  readings: SpecReading[];
  /** The path of a patch that one of them names. */
  patch?: string;
  /** Those of their protocols that only the tool knows, like `runtime:`. */
  protocols: string[];
}

const MAX_PATCHES = 8;

/** Gives the function that reads a link. A specifier is parsed once, however many ask for it. */
export function createReader(declarations: GraphDeclarations): (link: Link) => Meaning {
  const { graph: { format }, where } = declarations;
  const specs = new Map<string, Spec | undefined>();
  function specOf(name: string, text: string): Spec | undefined {
    const key = `${name}\0${text}`;
    if (!specs.has(key)) specs.set(key, readSpec(name, inNpmsWords(text, format), where));
    return specs.get(key);
  }

  function add(meaning: Meaning, link: Link, wanted: Wanted): void {
    const { name } = link;
    const bases = basesOf(link, wanted, format);
    const { text, patches } = withoutPatches(name, wanted.text);
    for (const patch of patches) meaning.patch = pathOfPatch(patch, bases[0]) ?? meaning.patch;
    const asFolders = (paths: string[]): void => {
      const spec = specOf(name, "file:.");
      if (spec) meaning.readings.push({ spec: { ...spec, raw: `${name}@${text}` }, paths });
    };
    if (text.startsWith("workspace:")) return asFolders(workspacesFor(declarations, link, text));

    const known = specOf(name, text);
    if (!known) meaning.protocols.push(/^[^:]*:?/.exec(text)![0]);
    const spec = known ?? specOf(name, "*");
    if (!spec) return;
    const isLocal = spec.type === "file" || spec.type === "directory";
    const paths = isLocal ? bases.flatMap((base) => pathsOf(declarations, base, spec)) : [];
    meaning.readings.push({ spec, paths });
    // pnpm locks the URL of a registry's tarball as that version.
    const listed = format === "pnpm" && spec.type === "remote" && packageAt(spec.fetchSpec!);
    const exact = listed && specOf(name, `npm:${listed.name}@${listed.version}`);
    if (exact) meaning.readings.push({ spec: exact });
    // These tools may link a range to the workspace of its name.
    const folders = spec.registry && declarations.workspaces.get(spec.name!);
    if (folders) asFolders(withPublished(declarations, folders));
  }

  return (link) => {
    const meaning: Meaning = { readings: [], protocols: [] };
    for (const wanted of link.wanted) add(meaning, link, wanted);
    return meaning;
  };
}

function inNpmsWords(text: string, format: string): string {
  const bare = /^npm:([^@]*)$/.exec(text)?.[1];
  if (bare !== undefined && (format === "yarn-berry" || parseRange(bare, true))) return bare;
  if (/^(?:link|portal):/.test(text)) return text.replace(/^\w+/, "file");
  // Yarn 1 takes the fragment of a URL for a hash.
  const isHashed = format === "yarn-classic" && /^https?:/.test(text);
  return asGitAddress(text) ?? (isHashed ? text.split("#")[0] : text);
}

function withoutPatches(name: string, outer: string): { text: string; patches: string[] } {
  let text = outer;
  let patches: string[] = [];
  for (let depth = 0; depth < MAX_PATCHES; depth++) {
    const layer = splitPatch(text);
    if (!layer) break;
    const [inner, range] = splitDescriptor(layer.inner);
    const isAlias = inner !== name && /^(?:npm:)?[^:@/]*$/.test(range);
    text = isAlias ? `npm:${inner}@${range.replace(/^npm:/, "")}` : range;
    patches = [...layer.patches, ...patches];
  }
  return { text, patches };
}

/** The folders that a specifier's path may start from. */
function basesOf({ from }: Link, { isFromRule }: Wanted, format: string): string[] {
  if (isFromRule || !from) return [""];
  const { source, resolved = "" } = from;
  if (source === "file") return [parentOf(resolved.slice("file:".length)), ""];
  if (source !== "link") return [""];
  // These two record some paths as they were written.
  return format === "bun" || format === "yarn-classic" ? [resolved, ""] : [resolved];
}

function pathsOf(declarations: GraphDeclarations, base: string, spec: Spec): string[] {
  const written = pathFrom(base, spec.saveSpec!.slice("file:".length));
  return withPublished(declarations, [locate(declarations, base, spec), written]);
}

function workspacesFor(declarations: GraphDeclarations, link: Link, text: string): string[] {
  const { graph, members, workspaces, manifests } = declarations;
  const [, path, alias, rest] = WORKSPACE_SPECIFIER.exec(text)!;
  const named = path === undefined
    ? workspaces.get(alias ?? link.name)
    : [pathFrom(link.from?.resolved ?? "", path)];
  // Yarn also takes a path from the project.
  const atPath = [path ?? rest].map((it) => pathFrom("", it)).filter((it) => it && members.has(it));
  // Where no such workspace is known, the lockfile may choose among those whose names are not.
  const unknown = (): string[] =>
    graph.importers.filter((folder) => !members.has(folder) || !manifests.has(folder));
  return withPublished(declarations, [...named ?? unknown(), ...atPath]);
}

/** pnpm links to the folder that a package would publish. */
function withPublished({ manifests }: GraphDeclarations, folders: string[]): string[] {
  return folders.flatMap((folder) => {
    const { directory } = asObject(manifests.get(folder)?.publishConfig);
    return typeof directory === "string" ? [folder, pathFrom(folder, directory)] : [folder];
  });
}
