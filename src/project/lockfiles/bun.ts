// bun.lock. A key is the way to a folder, like `a/@b/c`, and an entry is a list.
import { LadingError } from "../../base/errors.ts";
import { asObject, isObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { parseVersion } from "../../semver/version.ts";
import { DEPENDENCY_FIELDS } from "../entry.ts";
import { below } from "../paths.ts";
import { parseJsonc } from "../../syntax/jsonc.ts";
import type { Scanner } from "../../syntax/scanner.ts";
import { placeOf } from "./addresses.ts";
import {
  emptyGraph,
  type Fields,
  fieldsOf,
  folderNode,
  type Kind,
  type LockedGraph,
  type LockedNode,
  type Need,
  pathFrom,
  platformOf,
  splitDescriptor,
} from "./locked-graph.ts";

/** Far longer than the way to any real package. */
const LONGEST_KEY = 1024;

export function binaryLockfile(file: string): LadingError {
  const command = "bun install --save-text-lockfile --frozen-lockfile --lockfile-only";
  const message = `${file} is Bun's binary lockfile. Convert it to bun.lock: ${command}`;
  return new LadingError("ELOCKFILE", message, { path: file });
}

export function readBunLockfile(scanner: Scanner): LockedGraph {
  const content = parseJsonc(scanner);
  const { lockfileVersion: version = "none", overrides, catalog, catalogs } = content;
  if (![0, 1, 2, 3].includes(version as number)) {
    scanner.failAt(`the version ${quote(version)}, and not 0 to 3,`, "lockfileVersion");
  }
  const top = fieldsOf(scanner, "lockfileVersion", content);
  const patches = new Map(top.texts("patchedDependencies"));
  const graph = emptyGraph("bun");
  graph.settings = { overrides, catalog, catalogs };
  /** The node at each way, and the way below which each workspace has its own packages. */
  const placed = new Map<string, string>();
  const ways = new Map<string, string>();

  for (const [path, raw] of Object.entries(top.object("workspaces"))) {
    const workspace = fieldsOf(scanner, path, raw);
    const node = folderNode(graph, pathFrom("", path), workspace.text("name"));
    node.needs = readNeeds(workspace);
    graph.importers.push(node.resolved!);
    ways.set(node.key, node.resolved ? node.name : "");
  }
  for (const [way, raw] of Object.entries(top.object("packages"))) {
    const node = readEntry(scanner, graph, way, raw);
    node.patched = patches.get(`${node.name}@${node.version}`);
    graph.nodes.set(node.key, node);
    placed.set(way, node.key);
  }
  graph.lookUp = (name, _text, { key }) => {
    for (let way = ways.get(key) ?? key;; way = wayAbove(way)) {
      const found = placed.get(below(way, name));
      if (found || !way) return found ? [found] : [];
    }
  };
  return graph;
}

function wayAbove(way: string): string {
  const names = way.split("/");
  return names.slice(0, names.at(-2)?.startsWith("@") ? -2 : -1).join("/");
}

/** `[name@version, URL, fields, hash]` for a registry's package, `[name@address, fields, …]` else. */
function readEntry(scanner: Scanner, graph: LockedGraph, key: string, raw: unknown): LockedNode {
  const [id, ...rest]: unknown[] = Array.isArray(raw) ? raw : [];
  const at = rest.findIndex(isObject);
  const details = asObject(rest[at]);
  const entry = fieldsOf(scanner, key, details);
  if (typeof id !== "string" || key.length > LONGEST_KEY || key.includes(":")) {
    return entry.refuse("entry");
  }
  const [name, reference] = id.startsWith("@root:") ? ["", "root:"] : splitDescriptor(id);
  const [, folder] = /^(?:workspace|root):(.*)/s.exec(reference) ?? [];
  if (folder !== undefined) return folderNode(graph, pathFrom("", folder), name);
  const node = {
    key,
    name,
    alias: key.slice(wayAbove(key).length).replace(/^\//, ""),
    needs: readNeeds(entry),
  };
  const { text } = fieldsOf(scanner, key, { URL: rest[0], hash: rest[at + 1] });
  if (!parseVersion(reference, true)) {
    const place = placeOf(reference);
    const isPacked = place.source === "remote" || place.source === "file";
    const hasShortCommit = /^github:.*#[\da-f]{7,39}$/.test(reference);
    return { ...node, ...place, integrity: isPacked ? text("hash") : undefined, hasShortCommit };
  }
  if (at !== 1) entry.refuse("entry");
  return {
    ...node,
    name: entry.checkName(name),
    version: reference,
    source: "registry",
    resolved: text("URL"),
    integrity: text("hash"),
    inBundle: details.bundled === true || undefined,
    platform: platformOf(details),
  };
}

function readNeeds(entry: Fields): Need[] {
  return Object.entries(DEPENDENCY_FIELDS).flatMap(([kind, field]) =>
    entry.texts(field).map(([name, text]) => ({ name, kind: kind as Kind, text }))
  );
}
