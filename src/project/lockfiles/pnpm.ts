// pnpm-lock.yaml 6 and 9. Version 9 keeps apart what a package is and what each copy of it needs.
import { asObject, isObject, type JsonObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { parseVersion } from "../../semver/version.ts";
import type { Scanner } from "../../syntax/scanner.ts";
import { parseYaml } from "../../syntax/yaml.ts";
import { asGitAddress, type Place, placeOf } from "./addresses.ts";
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

const NEEDS: Record<string, Kind> = {
  dependencies: "prod",
  optionalDependencies: "optional",
  devDependencies: "dev",
};
/** What pnpm installs for itself. It is locked in a document before the project's. */
const OWN_NEEDS = ["configDependencies", "packageManagerDependencies"];

/** One YAML document, while it is read into the graph. */
interface Document {
  scanner: Scanner;
  graph: LockedGraph;
  /** The node for each of its keys. */
  nodes: Map<string, LockedNode>;
}

export function readPnpmLockfile(scanner: Scanner): LockedGraph {
  const graph = emptyGraph("pnpm");
  const contents = parseYaml(scanner);
  if (contents.length === 0) scanner.fail("no lockfileVersion", 0);
  for (const content of contents.reverse()) {
    readDocument({ scanner, graph, nodes: new Map() }, asObject(content));
  }
  return graph;
}

function readDocument(document: Document, content: JsonObject): void {
  const { scanner, graph, nodes } = document;
  const { lockfileVersion: version = "none", overrides, catalogs, patchedDependencies } = content;
  if (typeof version !== "string" || !/^[69](?:\.\d+)?$/.test(version)) {
    scanner.failAt(`the version ${quote(version)}, and not 6 or 9,`, "lockfileVersion");
  }
  graph.settings = Object.assign({ overrides, catalogs, patchedDependencies }, graph.settings);
  const top = fieldsOf(scanner, "lockfileVersion", content);
  const entries = joinSnapshots(scanner, top.object("packages"), top.object("snapshots"));
  for (const [key, entry] of entries) {
    const node = readPackage(scanner, key, entry, asObject(patchedDependencies));
    // An earlier document may have the same key.
    if (graph.nodes.has(key)) node.key += ` (${graph.nodes.size})`;
    graph.nodes.set(node.key, node);
    nodes.set(key, node);
  }
  for (const [key, entry] of entries) {
    nodes.get(key)!.needs = readNeeds(document, fieldsOf(scanner, key, entry));
  }
  // Version 6 has the dependencies of a project with no workspaces at its top.
  const importers = content.importers ? top.object("importers") : { ".": content };
  for (const [path, importer = {}] of Object.entries(importers)) {
    readImporter(document, pathFrom("", path), fieldsOf(scanner, path, importer));
  }
}

/** The entries as version 6 has them. pnpm too takes any field from either half. */
function joinSnapshots(
  scanner: Scanner,
  packages: JsonObject,
  snapshots: JsonObject,
): [string, unknown][] {
  const joined = Object.entries(snapshots).map(([key, raw]): [string, unknown] => {
    const { refuse } = fieldsOf(scanner, key, raw ?? {});
    const [snapshot, shared] = [raw, packages[withoutSuffix(key)]].map(asObject);
    const twice = Object.keys(snapshot).find((field) => field in shared && field !== "optional");
    if (twice) refuse(`second ${quote(twice)}`);
    return [key, { ...snapshot, ...shared }];
  });
  const used = new Set(joined.flatMap(([key]) => [key, withoutSuffix(key)]));
  return joined.concat(Object.entries(packages).filter(([key]) => !used.has(key)));
}

/** A key without its peers and its patch, which follow in parentheses. */
function withoutSuffix(key: string): string {
  let end = key.length;
  for (let at = end - 1, depth = 0; at >= 0 && (depth > 0 || key[at] === ")"); at--) {
    if (key[at] === ")") depth++;
    if (key[at] === "(" && --depth === 0) end = at;
  }
  return key.slice(0, end);
}

function readPackage(scanner: Scanner, key: string, raw: unknown, patches: JsonObject): LockedNode {
  const entry = fieldsOf(scanner, key, raw);
  const id = withoutSuffix(key);
  const [keyName, reference] = splitDescriptor(id.replace(/^\//, ""));
  const isListed = !!parseVersion(reference, true) && !/^[^@].*\//.test(keyName);
  const ownName = entry.text("name") ?? keyName;
  const ownVersion = entry.text("version") ?? (isListed ? reference : undefined);
  const [name, version] = isListed ? [keyName, reference] : [ownName, ownVersion];
  // Version 6 puts the host before a package of another registry than the main one.
  const isOfRegistry = isListed || ["@", "/"].some((it) => id.endsWith(`/${name}${it}${version}`));
  const resolution = fieldsOf(scanner, key, asObject(raw).resolution);
  const node: LockedNode = {
    key,
    name: entry.checkName(name),
    version,
    ...placeOfResolution(resolution, isOfRegistry, reference),
    integrity: resolution.text("integrity"),
    platform: platformOf(asObject(raw)),
    needs: [],
  };
  if (name !== ownName || version !== ownVersion) node.conflict = `${ownName}@${ownVersion}`;
  const hash = /^\(patch_hash=(\w+)\)/.exec(key.slice(id.length))?.[1];
  if (hash) {
    const { path } = asObject(
      Object.values(patches).find((it) => isObject(it) && it.hash === hash),
    );
    node.patched = typeof path === "string" ? path : true;
  }
  return node;
}

/** pnpm fetches what the resolution says, whatever the key does. */
function placeOfResolution(resolution: Fields, isOfRegistry: boolean, reference: string): Place {
  const [type, tarball, path] = ["type", "tarball", "path"].map(resolution.text);
  const required = (field: string): string => resolution.text(field) ?? resolution.refuse(field);
  if (type === "directory") {
    return { source: "link", resolved: pathFrom("", required("directory")) };
  }
  const subfolder = path ? `::path:${path.replace(/^\//, "")}` : "";
  if (type === "git") {
    const address = `${required("repo")}#${required("commit")}`;
    return { source: "git", resolved: (asGitAddress(address) ?? `git+${address}`) + subfolder };
  }
  // A runtime, or what a plugin fetches.
  if (type) return { source: "remote", resolved: reference };
  if (isOfRegistry && !tarball?.startsWith("file:") && !asGitAddress(tarball ?? "")) {
    return { source: "registry", resolved: tarball };
  }
  const place = placeOf(required("tarball"));
  return place.source === "git" ? { ...place, resolved: place.resolved + subfolder } : place;
}

function readNeeds(document: Document, entry: Fields): Need[] {
  const peers = entry.object("peerDependencies");
  return Object.entries(NEEDS).flatMap(([field, kind]) =>
    entry.texts(field).map(([name, reference]): Need => ({
      name,
      kind: kind === "prod" && Object.hasOwn(peers, name) ? "peer" : kind,
      target: targetOf(document, "", name, reference),
    }))
  );
}

function readImporter(document: Document, folder: string, importer: Fields): void {
  const { scanner, graph } = document;
  const needsIn = (field: string, kind: Kind): Need[] =>
    Object.entries(importer.object(field)).map(([name, raw]) => {
      const { text, refuse } = fieldsOf(scanner, name, raw);
      const target = targetOf(document, folder, name, text("version") ?? refuse("version"));
      return { name, kind, text: text("specifier"), target };
    });
  const node = folderNode(graph, folder);
  graph.importers.push(folder);
  node.needs = node.needs.concat(...Object.entries(NEEDS).map((pair) => needsIn(...pair)));
  for (const need of OWN_NEEDS.flatMap((field) => needsIn(field, "prod"))) graph.loose.push(need);
}

/** A reference is a version of the same name, a whole key, or a link. */
function targetOf(document: Document, folder: string, name: string, reference: string): string {
  const { scanner, graph, nodes } = document;
  if (reference.startsWith("link:")) {
    return folderNode(graph, pathFrom(folder, reference.slice("link:".length)), name).key;
  }
  const found = [reference, `${name}@${reference}`, `/${name}@${reference}`]
    .filter((key) => nodes.has(key));
  if (found.length === 1) return nodes.get(found[0])!.key;
  const fault = `${found.length > 0 ? "several entries" : "no entry"} for ${quote(name)}`;
  return scanner.failAt(`${fault} at ${quote(reference)}`, reference);
}
