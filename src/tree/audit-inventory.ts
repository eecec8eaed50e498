import { codeOf, LadingError } from "../base/errors.ts";
import { asObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { quote } from "../base/printable.ts";
import { parseDependency } from "../spec/parse.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { parentOf } from "../storage/paths.ts";
import { readInstalled } from "./audit-installed.ts";
import type { AuditFinding, AuditReport, AuditScope } from "./audit-report.ts";
import { below, DEPENDENCY_FIELDS, type Entries, splitPackagePath } from "./entry.ts";
import { type LockedPackage, lockedPackages } from "./locked-packages.ts";
import { readFile, readLockfile } from "./lockfile.ts";

/** A package of the project, and how it got there. */
export interface Item extends LockedPackage {
  /** Why it cannot be audited, or is not to be. */
  skipped: keyof AuditReport["skipped"] | undefined;
  route: Route | undefined;
}

/** The last step of the shortest way from the project to a folder. */
interface Route {
  /** `name@version`. */
  label: string;
  type: AuditFinding["type"];
  spec: unknown;
  /** Absent for a direct dependency. */
  dependent: Route | undefined;
}

const SKIPPED = {
  registry: undefined,
  remote: "remote",
  git: "git",
  file: "file",
  link: "workspace",
  bundle: "bundled",
} as const;

/** @throws {LadingError} `ENOLOCK`, or `ETARGET` for one of `packages` that is not there. */
export async function takeInventory(
  storage: StorageBackend,
  { omit = [], packages = [] }: AuditScope,
): Promise<{ source: string; items: Item[] }> {
  const lockfile = await readLockfile(storage);
  const source = lockfile?.file ?? "node_modules";
  const entries = lockfile?.entries ?? await readInstalled(storage);
  if (!lockfile && entries.size === 0) {
    throw new LadingError(
      "ENOLOCK",
      "There is no package-lock.json, npm-shrinkwrap.json or node_modules to audit. " +
        "Name the project's folder, or install first",
    );
  }
  const manifest = !entries.has("") && await readFile(storage, "package.json");
  if (manifest) entries.set("", parseJsonObject(manifest, "package.json"));

  const routes = findRoutes(entries, []);
  const needed = lockfile ? undefined : findRoutes(entries, omit);
  const isOmitted = (item: LockedPackage): boolean =>
    needed ? routes.has(item.path) && !needed.has(item.path) : omit.some((kind) => item[kind]) ||
      !!item.devOptional && omit.includes("dev") && omit.includes("optional");
  const items = lockedPackages(entries)
    // A link to another package's folder is no package itself.
    .filter(({ link, resolved }) => !link || !splitPackagePath(resolved ?? ""))
    .map((item): Item => {
      const route = routes.get(item.path);
      const skipped = isOmitted(item) ? "omitted" : SKIPPED[sourceOf(item, route)];
      return { ...item, route, skipped };
    });
  return { source, items: packages.length > 0 ? select(items, packages, source) : items };
}

/** Breadth first from the project's own folders, finding each dependency as Node would. */
function findRoutes(entries: Entries, omit: string[]): Map<string, Route | undefined> {
  const own = [...entries.keys()].filter((path) => !splitPackagePath(path));
  const routes = new Map<string, Route | undefined>(own.map((path) => [path, undefined]));
  const fields = Object.entries(DEPENDENCY_FIELDS).filter(([kind]) => !omit.includes(kind));
  for (const [from, dependent] of routes) {
    for (const [, type] of fields.toReversed()) {
      for (const [name, spec] of Object.entries(asObject(entries.get(from)?.[type]))) {
        let path = findFolder(entries, from, name);
        for (; path && !routes.has(path); path = linkTarget(entries, path)) {
          const { name: realName = name, version } = entries.get(path) ?? {};
          const label = version ? `${realName}@${version}` : realName;
          routes.set(path, { label, type, spec, dependent });
        }
      }
    }
  }
  return routes;
}

function findFolder(entries: Entries, from: string, name: string): string | undefined {
  for (let folder = from;; folder = parentOf(folder)) {
    const path = below(folder, `node_modules/${name}`);
    if (entries.has(path)) return path;
    if (!folder) return undefined;
  }
}

function linkTarget(entries: Entries, path: string): string | undefined {
  const { link, resolved } = entries.get(path) ?? {};
  return link ? resolved : undefined;
}

/** Where nothing records a package's source, what was asked for tells it. */
function sourceOf({ source, resolved, name }: LockedPackage, route?: Route): Item["source"] {
  if (source !== "registry" || resolved || typeof route?.spec !== "string") return source;
  try {
    const { type } = parseDependency(name, route.spec, "/");
    return type === "git" || type === "remote" || type === "file" ? type : source;
  } catch (error) {
    // Such as pnpm's `catalog:`, which leads to a registry.
    if (codeOf(error)) return source;
    throw error;
  }
}

function select(items: Item[], packages: string[], source: string): Item[] {
  const unmatched = new Set(packages.map((wanted) => wanted.trim()));
  const wanted = new Set(unmatched);
  const selected = items.filter(({ name, version, path }) => {
    const names = [name, splitPackagePath(path)![1]].flatMap((it) => [it, `${it}@${version}`]);
    for (const name of names) unmatched.delete(name);
    return names.some((name) => wanted.has(name));
  });
  if (unmatched.size === 0) return selected;
  const [absent] = unmatched;
  throw new LadingError(
    "ETARGET",
    `${source} has no ${quote(absent)}. Give a name, or a name and an exact version`,
    { wanted: absent },
  );
}
