// deno.lock 3 to 5. Beside npm's packages it lists those of JSR, and modules by their URL.
import { asObject, isObject, type JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { quote } from "../../base/printable.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { parseVersion } from "../../semver/version.ts";
import { parseJsonc } from "../../syntax/jsonc.ts";
import type { Scanner } from "../../syntax/scanner.ts";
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

/** Until version 5, `dependencies` has the optional ones too. */
const NEEDS: Record<string, Kind | undefined> = {
  dependencies: undefined,
  optionalDependencies: "optional",
  optionalPeers: "peer",
};

export function readDenoLockfile(scanner: Scanner): LockedGraph {
  const content = parseJsonc(scanner);
  const { version = "none" } = content;
  if (!["3", "4", "5"].includes(version as string)) {
    scanner.failAt(`the version ${quote(version)}, and not 3 to 5,`, "version");
  }
  const top = fieldsOf(scanner, "version", content);
  const lists = version === "3" ? fieldsOf(scanner, "packages", top.object("packages")) : top;
  const graph = emptyGraph("deno");
  readPackages(scanner, graph, lists.object("npm"));

  const workspace = top.object("workspace");
  const members = Object.entries({ ...asObject(workspace.members), "": workspace });
  graph.importers = members.map(([path]) => folderNode(graph, pathFrom("", path)).resolved!);
  graph.settings = { overrides: workspace.overrides ?? asObject(workspace.packageJson).overrides };
  const owners = members.map(([, member]) => asObject(member));
  const ofManifests = specifiersOf(owners.map(({ packageJson }) => packageJson));
  const ofCode = specifiersOf([...owners, ...Object.values(lists.object("jsr"))]);
  for (const [specifier, locked] of lists.texts("specifiers")) {
    if (!specifier.startsWith("npm:")) continue;
    const [name, text] = splitDescriptor(specifier.replace(/^npm:\/?/, ""));
    const target = version === "3" ? locked.replace(/^npm:/, "") : `${name}@${locked}`;
    if (!graph.nodes.has(target)) scanner.failAt(`no entry for ${quote(specifier)}`, specifier);
    // Only a package.json can tell whether its own are for development.
    const isOfManifest = ofManifests.has(specifier) && !ofCode.has(specifier) &&
      !ofCode.has(`npm:${name}`);
    graph.loose.push({ name, text, target, kind: isOfManifest ? undefined : "prod" });
  }
  graph.lookUp = lookUpAmong(graph);

  for (const id of Object.keys(lists.object("jsr"))) addModule(graph, `jsr:${id}`, id);
  for (const url of Object.keys(top.object("remote"))) addModule(graph, url);
  return graph;
}

function specifiersOf(owners: unknown[]): Set<unknown> {
  return new Set(owners.flatMap((owner) => asObject(owner).dependencies));
}

function addModule({ nodes }: LockedGraph, key: string, id?: string): void {
  const [name, version] = id ? splitDescriptor(id) : [key.replace(/\/\/[^/]*@|\?.*/gs, "")];
  if (nodes.has(key)) return;
  nodes.set(key, {
    key,
    name,
    version,
    source: "remote",
    resolved: key,
    isModule: true,
    needs: [],
  });
}

function readPackages(scanner: Scanner, { nodes }: LockedGraph, packages: JsonObject): void {
  const keysByName = new Map<string, string[]>();
  for (const key of Object.keys(packages)) addTo(keysByName, splitDescriptor(key)[0], key);

  /** A name where there is one version of it, else a key, and either may follow `alias@npm:`. */
  function readNeed(entry: Fields, listed: unknown, kind: Kind | undefined): Need[] {
    if (typeof listed !== "string") return entry.refuse("dependency");
    const [name, rest] = splitDescriptor(listed);
    const id = rest.startsWith("npm:") ? rest.slice("npm:".length) : listed;
    const [target, other] = id in packages ? [id] : keysByName.get(id) ?? [];
    if (target && !other) return [{ name, kind, target }];
    return kind === "peer" ? [] : entry.refuse(`dependency ${quote(listed)}`);
  }

  for (const [key, raw] of Object.entries(packages)) {
    const entry = fieldsOf(scanner, key, raw);
    const [name, rest] = splitDescriptor(key);
    // The peers follow an underscore.
    const [version] = rest.split("_");
    if (!parseVersion(version, true)) entry.refuse("version");
    const needs = Object.entries(NEEDS).flatMap(([field, kind]) => {
      const listed = asObject(raw)[field] ?? [];
      const list = isObject(listed) ? entry.texts(field).map((it) => it.join("@npm:")) : listed;
      return [list].flat().flatMap((it) => readNeed(entry, it, kind));
    });
    nodes.set(key, {
      key,
      name: entry.checkName(name),
      version,
      source: "registry",
      resolved: entry.text("tarball"),
      integrity: entry.text("integrity"),
      platform: platformOf(asObject(raw)),
      needs,
    });
  }
}

/** Deno rewrites a range, `^1.0.0` as `1`, so a package.json's is found by what it means. */
function lookUpAmong({ loose, nodes }: LockedGraph): LockedGraph["lookUp"] {
  const byName = new Map<string, Need[]>();
  for (const need of loose) addTo(byName, need.name, need);
  const meaningOf = (text = ""): string => JSON.stringify(parseRange(text, true) ?? text);
  const fits = ({ version }: LockedNode, text: string): boolean =>
    satisfies(parseVersion(version, true)!, parseRange(text, true) ?? [], true);
  return (alias, wanted) => {
    const isAlias = wanted.startsWith("npm:");
    const [name, text] = isAlias ? splitDescriptor(wanted.slice("npm:".length)) : [alias, wanted];
    const named = byName.get(name) ?? [];
    const equal = named.filter((need) => meaningOf(need.text) === meaningOf(text));
    const fitting = named.filter(({ target }) => fits(nodes.get(target!)!, text));
    const found = [equal, fitting].find((needs) => needs.length > 0) ?? [];
    return found.map(({ target }) => target!);
  };
}
