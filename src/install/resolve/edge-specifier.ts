// What the text of a dependency means, which depends on who asks.
import { LadingError } from "../../base/errors.ts";
import { asObject, own } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { DEPENDENCY_FIELDS, type Entry } from "../../project/entry.ts";
import { isOutside, locate } from "../../project/paths.ts";
import { isPacked, type Project } from "../../project/project.ts";
import { WORKSPACE_SPECIFIER, workspaceNamed } from "../../project/workspaces.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { parseVersion } from "../../semver/version.ts";
import { parseDependency } from "../../specifier/parse.ts";
import { relativePath } from "../../specifier/relative-path.ts";
import type { Spec } from "../../specifier/spec.ts";
import { parentOf } from "../../storage/paths.ts";
import { carrierOf, type Edge, type Node } from "./graph.ts";

type Meaning = Pick<Edge, "spec" | "accepted" | "local" | "isPacked">;

/** @throws {LadingError} where the text is no specifier, or not one that this package may use. */
export function readSpecifier(edge: Edge, isOverridden: boolean, project: Project): Meaning {
  const { from, name, text } = edge;
  // An override is the project's own word.
  const folder = isOverridden ? "" : from.isFolder ? from.path : undefined;
  if (folder !== undefined && typeof text === "string" && text.startsWith("workspace:")) {
    const local = findWorkspace(edge, folder, project);
    return { spec: parseDependency(name, `file:${local}`), local };
  }
  const spec = parseDependency(name, text, project.where);
  if (spec.type !== "directory" && spec.type !== "file") {
    return { spec: spec.subSpec ?? spec, accepted: isOverridden ? undefined : readAccepted(edge) };
  }
  if (folder === undefined) return locateForPackage(from, spec, project);
  const local = locate(project, folder, spec);
  return { spec, local, isPacked: spec.type === "directory" && isPacked(project, spec, local) };
}

function findWorkspace({ name, text }: Edge, from: string, project: Project): string {
  const [, , realName = name, rangeText = ""] = WORKSPACE_SPECIFIER.exec(text)!;
  const folder = workspaceNamed(project, from, name, text);
  if (folder === undefined) {
    const message = `${quote(`${name}@${text}`)} names no workspace of this project`;
    throw new LadingError("EUNSUPPORTEDPROTOCOL", `${message}. List it in "workspaces"`);
  }
  if (/^[*^~]?$/.test(rangeText)) return folder;
  const found = project.folders.get(folder)!.version;
  const version = parseVersion(found, true);
  if (version && satisfies(version, parseRange(rangeText, true) ?? [])) return folder;
  const message = `The workspace ${realName} has the version ${quote(found)}, not ${
    quote(rangeText)
  }`;
  throw new LadingError("ETARGET", message, { wanted: rangeText, found });
}

function readAccepted({ from, name }: Edge): Spec | undefined {
  const text = own(asObject(from.entry.acceptDependencies), name);
  return typeof text === "string" && parseRange(text, true)
    ? parseDependency(name, text)
    : undefined;
}

/**
 * A package may name a folder that it carries. One that came from this machine may also name what
 * lies beside its source, or in the project.
 */
function locateForPackage(from: Node, spec: Spec, project: Project): Meaning {
  const { resolved = "" } = from.entry;
  const source = !from.isBundled && resolved.startsWith("file:") && resolved.slice("file:".length);
  const isRelative = !/^file:(?:~?\/|~$|[a-z]:)/i.test(spec.saveSpec!);
  if (isRelative && source && isPackedFolder(from.entry)) {
    return { spec, local: locate(project, source, spec), isPacked: spec.type === "directory" };
  }
  if (isRelative && source && spec.type === "file") {
    const local = locate(project, parentOf(source), spec);
    const isBeside = !isOutside(spec.saveSpec!.slice("file:".length));
    if (isBeside || !isOutside(local)) return { spec, local };
  }
  if (isRelative && spec.type === "directory") {
    const local = locate(project, from.path, spec);
    if (isCarriedFolder(relativePath(carrierOf(from).path, local))) return { spec, local };
  }
  const message = `${quote(spec.raw)} is a path that its package may not ask for. Override it`;
  throw new LadingError("EUNSAFEPATH", message);
}

function isPackedFolder({ resolved = "" }: Entry): boolean {
  return resolved.startsWith("file:") && parseDependency("folder", resolved).type === "directory";
}

function isCarriedFolder(path: string): boolean {
  return path !== "" && !isOutside(path) && !path.split("/").includes("node_modules");
}

/** The folders of a tarball that one package in it names by `file:` specifiers. */
export function carriedFolders(entry: Entry, from = ""): string[] {
  if (isPackedFolder(entry)) return [];
  const bundled = [entry.bundleDependencies].flat();
  const declared = Object.values(DEPENDENCY_FIELDS)
    .flatMap((field) => Object.entries(asObject(entry[field])));
  return declared.flatMap(([name, text]) => {
    if (typeof text !== "string" || !/^file:|^\.|\//.test(text) || bundled.includes(name)) {
      return [];
    }
    try {
      const spec = parseDependency(name, text);
      return spec.type === "directory" ? [locate({}, from, spec)] : [];
    } catch {
      // Its edge reports this, with who wants it.
      return [];
    }
  }).filter(isCarriedFolder);
}

/** Whether the tree cannot be worked out without a look inside a package's tarball. */
export function mayHoldOthers(entry: Entry): boolean {
  return !!entry.bundleDependencies || carriedFolders(entry).length > 0;
}
