// The tree that a project should have, with what is asked to be added and removed.
import { scanPackage } from "../archive/scan-package.ts";
import { LadingError } from "../base/errors.ts";
import { asObject, type JsonObject, own } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { quote } from "../base/printable.ts";
import { forEach } from "../base/tasks.ts";
import { normalizeManifest } from "../registry/normalize.ts";
import { parseDependency, parseSpec } from "../spec/parse.ts";
import { isPackageName } from "../spec/plain.ts";
import { assemble } from "../storage/assemble.ts";
import {
  declaredSpec,
  savedRange,
  withDependency,
  withoutDependency,
} from "../tree/edit-manifest.ts";
import { type Entries, entryOf, splitPackagePath } from "../tree/entry.ts";
import type { Candidate, Node } from "../tree/graph.ts";
import { lockedPackages } from "../tree/locked-packages.ts";
import type { Needs } from "../tree/needs.ts";
import { type InstallOptions, listOf } from "../tree/options.ts";
import { planTree } from "../tree/plan.ts";
import type { ProjectFiles } from "../tree/project-files.ts";
import { loadProject, locate, type Project, readFolder } from "../tree/project.ts";
import { isUnavailable } from "../tree/supply.ts";
import { type Depot, manifestOf, orderOf } from "./depot.ts";
import { withShipment } from "./package.ts";

export const PACKAGES_AT_ONCE = 32;

/** A project as it is about to be. */
interface Request {
  manifest: JsonObject;
  project: Project;
  added: Set<string>;
  removed: string[];
}

/** The name that a specifier goes under, and its text in package.json. */
async function readAddition(
  depot: Depot,
  text: string,
  manifest: JsonObject,
): Promise<[string, string]> {
  const spec = parseSpec(text, depot.site.where);
  const saved = spec.saveSpec ?? spec.rawSpec;
  if (spec.name) {
    const known = spec.raw === spec.name && declaredSpec(manifest, spec.name);
    return [spec.name, typeof known === "string" ? known : saved];
  }
  const isLocal = spec.type === "directory" || spec.type === "file";
  const local = isLocal ? locate(depot.site, "", spec) : undefined;
  const { name } = spec.type === "directory"
    ? await readFolder(depot.site, local!) ?? {}
    : spec.subSpec ?? await depot.pick({ spec, local, isDirect: true });
  if (isPackageName(name)) return [name, saved];
  const message = `${quote(text)} leads to no package.json with a name. Write it as name@${saved}`;
  throw new LadingError("EINVALIDSPEC", message);
}

export async function readRequest(
  depot: Depot,
  manifest: JsonObject,
  { add, remove, save, legacyPeerDeps }: InstallOptions,
): Promise<Request> {
  const [added, removed] = [new Set<string>(), listOf("remove", remove)];
  for (const name of removed) {
    if (!isPackageName(name)) {
      throw new LadingError(
        "EINVALIDPACKAGENAME",
        `Cannot remove ${quote(name)}: give a bare name`,
      );
    }
    if (declaredSpec(manifest, name) === undefined) {
      depot.warn("NOTADEPENDENCY", `package.json does not name ${name}`);
    }
    manifest = withoutDependency(manifest, name);
  }
  for (const specifier of listOf("add", add)) {
    const [name, text] = await readAddition(depot, specifier, manifest);
    added.add(name);
    manifest = withDependency(manifest, name, text, save);
  }
  return {
    manifest,
    project: await loadProject(depot.site, manifest, !legacyPeerDeps),
    added,
    removed,
  };
}

/** The packages inside a tarball, each after the one that holds it. */
async function readBundle(depot: Depot, candidate: Candidate): Promise<Entries> {
  const binding = await depot.bindingOf(candidate);
  const files = new Map<string, Uint8Array>();
  const filter = (path: string): boolean =>
    /^(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)+package\.json$/.test(path);
  const context = {
    ...binding.context,
    options: { ...binding.context.options, filter },
    warn() {},
  };
  await withShipment(binding, ({ bytes }) =>
    scanPackage(bytes, context, (pieces) => {
      for (const { path, data, offset, size } of pieces) {
        files.set(path, assemble(files.get(path), data, offset, size));
      }
    }));
  const entries: Entries = new Map();
  for (const [file, bytes] of [...files].sort(([a], [b]) => a.length - b.length)) {
    const path = file.slice(0, -"/package.json".length);
    const [owner, name] = splitPackagePath(path)!;
    if (!isPackageName(name) || owner && !entries.has(owner)) continue;
    const entry = entryOf(normalizeManifest(parseJsonObject(bytes, `${context.label}: ${file}`)));
    entries.set(path, { ...entry, name: isPackageName(entry.name) ? entry.name : name });
  }
  return entries;
}

/** Asks each package of a version 1 lockfile for what that does not record. */
async function completeEntries(depot: Depot, locked: Entries, root: JsonObject): Promise<void> {
  await forEach(
    lockedPackages(locked),
    PACKAGES_AT_ONCE,
    async ({ path, name, source, resolved }) => {
      if (source === "link" || source === "bundle") return;
      const entry = locked.get(path)!;
      const spec = parseDependency(name, source === "registry" ? "*" : resolved!);
      const local = source === "file" ? locate(depot.site, "", spec) : undefined;
      const isDirect = declaredSpec(root, path.slice("node_modules/".length)) !== undefined;
      try {
        const binding = await depot.bindingOf({ entry }, { spec, local, isDirect });
        const manifest = await manifestOf(binding);
        const { version = manifest.version, integrity, inBundle } = entry;
        locked.set(path, { ...entryOf(manifest), name, version, resolved, integrity, inBundle });
      } catch (error) {
        if (!isUnavailable(error)) throw error;
      }
    },
  );
}

/** Resolves a request, and gives `request.manifest` the ranges that are to be saved. */
export async function survey(
  depot: Depot,
  { lockfile, manifest: before }: ProjectFiles,
  request: Request,
  { frozen, saveExact }: InstallOptions,
  placed?: (node: Node) => void,
): Promise<Needs> {
  const { project, added: fresh } = request;
  const locked: Entries = new Map(lockfile?.entries);
  if (lockfile && !lockfile.isComplete) await completeEntries(depot, locked, request.manifest);
  const needs = await planTree(
    { project, locked, fresh, frozen },
    {
      pick: (edge) => depot.pick(orderOf(edge)),
      bundled: (candidate) => readBundle(depot, candidate),
      placed,
    },
    depot.settled.limits.packages,
    depot.warn,
  );
  for (const [edge, { target }] of needs.found) {
    if (target && edge.type !== "workspace" && edge.local !== undefined) {
      depot.checkAllowed(orderOf(edge));
    }
  }

  const { root, found } = needs;
  for (const name of fresh) {
    const spec = parseDependency(name, declaredSpec(request.manifest, name) as string);
    const version = found.get(root.edges.get(name)!)?.entry.version;
    // What was pinned stays so, and an override has to agree with its dependency to the letter.
    const isPinned = spec.type === "version" && declaredSpec(before, name) === spec.rawSpec;
    if (!spec.registry || !version || isPinned || own(asObject(request.manifest.overrides), name)) {
      continue;
    }
    const range = savedRange(spec, version, saveExact);
    request.manifest = withDependency(request.manifest, name, range, undefined);
    root.entry = withDependency(root.entry, name, range, undefined);
  }
  return needs;
}
