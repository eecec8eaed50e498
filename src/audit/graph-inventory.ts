// Decides, for each entry of a lockfile that is not npm's, whether it is audited, skipped or not
// what was asked for.
import type { LadingError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { addTo } from "../base/maps.ts";
import { quote } from "../base/printable.ts";
import { DEPENDENCY_FIELDS } from "../project/entry.ts";
import {
  findLinks,
  findNeeded,
  findWays,
  type Link,
  type Links,
} from "../project/lockfiles/links.ts";
import { keyOfFolder, type LockedNode, pathFrom } from "../project/lockfiles/locked-graph.ts";
import { below, isOutside } from "../project/paths.ts";
import { selectFor } from "../project/tool-rules.ts";
import type { RealManifests } from "./bundles.ts";
import type { GraphDeclarations } from "./graph-declarations.ts";
import type { Meaning } from "./graph-readings.ts";
import { bundledBy, type Route } from "./graph.ts";
import { askerOf, type AuditedPackage, SKIPPED } from "./inventory.ts";
import {
  type Dependency,
  describeLocked,
  findMisleadingUrl,
  findMismatch,
  isAskedFor,
  type Locked,
  mismatch,
} from "./requests.ts";

interface Request extends Dependency, Meaning {
  link: Link;
  /** It is confirmed, or no real package.json on the way to it is known to lack it. */
  isPlausible: boolean;
}

/** One judgement of a graph, by what is known so far. */
interface Survey extends GraphDeclarations {
  /** The project has a package.json to hold the lockfile to. */
  isStrict: boolean;
  tops: Set<string>;
  links: Links;
  manifestOf(node: LockedNode): JsonObject | undefined;
}

export function takeGraphInventory(
  declarations: GraphDeclarations,
  read: (link: Link) => Meaning,
  real: RealManifests,
  omit: string[],
): AuditedPackage[] {
  const { graph, manifests, members, rules } = declarations;
  const tops = new Set([...members, ...graph.importers].map(keyOfFolder));
  const manifestOf = ({ key, source, resolved }: LockedNode): JsonObject | undefined =>
    source === "link" ? manifests.get(resolved!) : real.manifests.get(key);
  const links = findLinks({ graph, rules, tops, manifestOf });
  const survey: Survey = { ...declarations, isStrict: manifests.has(""), tops, links, manifestOf };
  const requestsTo = findRequests(survey, read);
  const ways = findNeeded(links, tops, []);
  const needed = omit.length > 0 ? findNeeded(links, tops, omit) : ways;
  const required = findNeeded(links, tops, ["optional"]);
  const routes = routesOf(survey, ways);

  const imported = new Set<string>();
  /** pnpm and Deno have a copy of a package for each set of peers. A peer may be given any. */
  const choosers = new Map<string, Request[]>();
  for (const [key, requests] of requestsTo) {
    const identity = identityOf(graph.nodes.get(key)!);
    for (const request of requests) {
      if (request.isConfirmed) imported.add(request.name);
      addTo(choosers, identity, request);
    }
  }

  return [...graph.nodes.values()].flatMap((node): AuditedPackage[] => {
    const { key, name, version, resolved, integrity } = node;
    const requests = requestsTo.get(key) ?? [];
    const locked = lockedAs(node, requests);
    const isLeftOut = ways.has(key) && !needed.has(key);
    const isPlain = locked.source === "registry" && (node.alias ?? name) === name &&
      (requests.length === 0 || requests.some((request) => request.name === name));
    const isOwn = tops.has(key) || !!node.isModule;
    const isStray = survey.isStrict && !isOwn && !isPlain &&
      !isExplained(locked, requests, imported);
    const fault = isLeftOut
      ? undefined
      : judge(survey, node, locked, isStray, requests, choosers.get(identityOf(node)) ?? []);
    if (key === keyOfFolder("") && !fault) return [];
    const carrier = carrierOf(survey, node, requests);
    const reason = carrier === undefined ? SKIPPED[locked.source] : "bundled";
    const isConfirmed = requests.some((it) => it.isConfirmed && isGranted(locked, it));
    return [{
      ...node.platform,
      path: key,
      name,
      version,
      resolved,
      integrity,
      importNames: [...new Set(requests.map((request) => request.name))],
      askers: requests.flatMap(({ name, link: { from } }) =>
        from ? askerOf(from.source === "link" ? from.resolved! : labelOf(from), name) : []
      ),
      patched: patchOf(survey, node, requests),
      locked,
      route: routes.get(key),
      mismatch: fault,
      skipped: isLeftOut ? "omitted" : fault ? undefined : reason,
      isOptional: ways.has(key) && !required.has(key),
      isUnconfirmed: survey.isStrict && !isOwn && !isConfirmed,
      isPlain,
      carrier,
      isPlausible: requests.some(({ isPlausible }) => isPlausible),
    }];
  });
}

function identityOf({ name, version, resolved }: LockedNode): string {
  return `${name}@${version} ${resolved}`;
}

function findRequests(survey: Survey, read: (link: Link) => Meaning): Map<string, Request[]> {
  const { graph, links, tops, members, manifests, isStrict, hookFile, manifestOf } = survey;
  const confirms = (link: Link): boolean =>
    link.from ? link.isDeclared || !isStrict && tops.has(link.from.key) : isGenuine(survey, link);
  const permits = (link: Link): boolean =>
    confirms(link) || !!link.from && (!!hookFile || !manifestOf(link.from));
  const likely = graph.importers.filter((folder) => manifests.has(folder) || isOutside(folder));
  // A link is worth no more than the way to it: anyone can publish a package that asks.
  const confirmed = findWays(links, [...members].map(keyOfFolder), confirms);
  const plausible = findWays(links, [...members, ...likely].map(keyOfFolder), permits);

  const requests = new Map<string, Request[]>();
  for (const [key, outgoing] of links) {
    const from = graph.nodes.get(key);
    const isDirect = tops.has(key);
    for (const link of outgoing) {
      const [kind] = link.kinds;
      addTo(requests, link.to, {
        ...read(link),
        link,
        name: link.name,
        dependent: describeDependent(from),
        isDirect,
        isYielding: kind === "peer" || kind === "optional" && !isDirect,
        isConfirmed: confirmed.has(key) && confirms(link),
        isPlausible: plausible.has(key) && permits(link),
      });
    }
  }
  return requests;
}

/** Whether a specifier with no dependent is to be believed. */
function isGenuine({ isStrict, rules }: Survey, { name, kinds, wanted }: Link): boolean {
  const text = wanted.at(-1)!.text;
  // What a tool installs for code or for itself comes from a registry, under its own name.
  if (!isStrict || kinds.length > 0 && !/[:/]/.test(text)) return true;
  // Yarn 1 locks each of its `resolutions`, whether or not anything needs it.
  return !!rules.replacements.get(name)?.some((replacement) => replacement.text === text);
}

function describeDependent(from: LockedNode | undefined): string {
  if (!from) return "its own specifier";
  if (from.source === "link") return below(from.resolved!, "package.json");
  return labelOf(from);
}

function labelOf({ name, version }: LockedNode): string {
  return version ? `${name}@${version}` : name;
}

function routesOf({ graph }: Survey, ways: Map<string, Link | undefined>): Map<string, Route> {
  const routes = new Map<string, Route>();
  for (const [key, link] of ways) {
    if (!link) continue;
    routes.set(key, {
      label: labelOf(graph.nodes.get(key)!),
      type: DEPENDENCY_FIELDS[link.kinds[0]],
      spec: link.wanted[0]?.text ?? "*",
      dependent: link.from && routes.get(link.from.key),
    });
  }
  return routes;
}

function lockedAs(node: LockedNode, requests: Request[]): Locked {
  const { source, name, version, resolved, hasShortCommit } = node;
  const address = source === "file" ? resolved!.slice("file:".length) : resolved;
  const locked = { source, name, version, address, hasShortCommit };
  if (source !== "registry" || !address) return locked;
  // A URL is a registry's unless somebody asked for that very URL.
  const asRemote: Locked = { ...locked, source: "remote" };
  return requests.some((it) => it.isPlausible && isAskedFor(asRemote, it)) ? asRemote : locked;
}

function isGranted(locked: Locked, request: Request): boolean {
  return isAskedFor(locked, request) || locked.source === "remote" &&
      request.protocols.some((protocol) => protocol && locked.address!.startsWith(protocol));
}

/** The registry can vouch for an alias, unless only the lockfile gives it a name that is imported. */
function isExplained({ source }: Locked, requests: Request[], imported: Set<string>): boolean {
  return requests.some(({ name, link, isPlausible }) =>
    isPlausible || source === "registry" && (link.isDeclared || !imported.has(name))
  );
}

/** @param choosers the requests to all copies of the package. */
function judge(
  { hookFile }: Survey,
  node: LockedNode,
  locked: Locked,
  isStray: boolean,
  requests: Request[],
  choosers: Request[],
): LadingError | undefined {
  const found = describeLocked(locked);
  if (node.conflict) {
    return mismatch(`its entry also says ${quote(node.conflict)}`, node.conflict, found);
  }
  if (isStray) return mismatch(`nothing asks for that at ${quote(node.key)}`, undefined, found);
  const isReadable = (request: Request): boolean =>
    request.readings.length > 0 && (request.protocols.length === 0 || !isGranted(locked, request));
  // Hooks may give a package any dependency, and the project another version of its own.
  const isHooked = ({ isDirect, name }: Request): boolean =>
    !!hookFile && (!isDirect || locked.source === "registry" && locked.name === name);
  const held = requests.filter((request) => isReadable(request) && !isHooked(request));
  const misleading = locked.source === "registry" ? findMisleadingUrl(locked) : undefined;
  return findMismatch(locked, held, choosers) ?? misleading;
}

/** Bun marks what a tarball bundles, and leaves it out. The real package.json must agree. */
function carrierOf(
  { manifestOf }: Survey,
  node: LockedNode,
  requests: Request[],
): string | undefined {
  const isBundled = node.inBundle &&
    requests.every(({ name, link: { from } }) =>
      from && bundledBy(manifestOf(from)).includes(name)
    );
  return isBundled ? requests[0]?.link.from?.key : undefined;
}

/** A patch counts where the project declares it, and not where only the lockfile does. */
function patchOf(survey: Survey, node: LockedNode, requests: Request[]): LockedNode["patched"] {
  const { graph, rules, isStrict } = survey;
  if (!isStrict) return node.patched;
  const declared = selectFor(rules.patches, node)[0] ??
    requests.find(({ patch, isConfirmed }) => isConfirmed && patch === node.patched)?.patch;
  if (typeof declared === "string") return pathFrom("", declared);
  return graph.format === "yarn-berry" && node.patched === true ? true : undefined;
}
