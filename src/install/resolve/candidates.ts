import { codeOf, LadingError } from "../../base/errors.ts";
import { compareVersions, makeVersion, parseVersion, type Version } from "../../semver/version.ts";
import { asksFor, edgesOf, isMet } from "./edges.ts";
import type { Entries, Entry } from "../../project/entry.ts";
import type { Candidate, Edge, Node, Tree } from "./graph.ts";
import type { Project } from "../../project/project.ts";
import { linkTo } from "./locked-tree.ts";

/** The resolver's whole view of the world. */
export interface PackageProvider {
  /** The package that an edge's specifier picks. */
  pick(edge: Edge): Promise<Entry>;
  /** The packages and linked folders inside a tarball, by their paths in it. */
  bundled(candidate: Candidate): Promise<Entries>;
  /** Hears of each package as it gets a place, long before the tree is whole. */
  placed?(node: Node): void;
}

/** Finds packages for edges, and asks for what they need before anyone waits for it. */
export interface CandidateFinder {
  /** A package that fits an edge: one that has lost its place, or else a new one. */
  find(edge: Edge): Promise<Candidate>;
  /** The edges that a package would have. */
  edgesFor(candidate: Candidate, edge: Edge): Edge[];
  prefetch(edges: Iterable<Edge>): void;
}

/** Whether a package cannot be had at all. A broken network or a forgery is never shrugged off. */
export function isUnavailable(error: unknown): error is LadingError {
  return /^E(?:40[134]|410|TARGET|NOVERSIONS|NOENT|GIT|NOGIT|BAD(?:PLATFORM|ENGINE)|ALLOW|UNSUPPORTED|INVALID[SPT])/
    .test(codeOf(error) ?? "");
}

function versionOf({ entry }: Candidate): Version {
  return parseVersion(entry.version, true) ?? makeVersion([])!;
}

export function createCandidateFinder(
  tree: Tree,
  project: Project,
  provider: PackageProvider,
  limit: number,
): CandidateFinder {
  const picks = new Map<string, Promise<Entry>>();

  function edgesFor({ entry, target }: Candidate, { scope, name }: Edge): Edge[] {
    const path = `node_modules/${name}`;
    const parent = tree.root;
    const node = {
      entry,
      target,
      scope,
      name,
      path,
      parent,
      children: new Map(),
      edges: new Map(),
    };
    return [...edgesOf(node, project).values()];
  }

  function spareFor(edge: Edge): Candidate | undefined {
    return tree.spare.get(edge.name)
      ?.filter((spare) => !(edge.isFresh && spare.isLocked) && asksFor(edge, spare))
      .sort((a, b) => compareVersions(versionOf(b), versionOf(a)))[0];
  }

  function pick(edge: Edge): Promise<Entry> {
    const key = edge.local ?? edge.spec!.raw;
    if (!picks.has(key)) {
      const picked = provider.pick(edge);
      picks.set(key, picked);
      // A guess that fails is nobody's loss: whoever needs it meets the failure in `find`.
      picked.then((entry) => prefetch(edgesFor({ entry }, edge))).catch(() => {});
    }
    return picks.get(key)!;
  }

  function prefetch(edges: Iterable<Edge>): void {
    for (const edge of edges) {
      const { spec, type, from } = edge;
      const isWorthIt = from.isFolder
        ? spec && (spec.type !== "directory" || edge.isPacked)
        : spec?.registry;
      // A workspace's name may be private, and its link will most likely do.
      if (project.workspaces.has(edge.name)) continue;
      if (!isWorthIt || edge.isBundled || type === "peerOptional") continue;
      if (picks.size < limit && !edge.isWaived && !isMet(edge) && !spareFor(edge)) pick(edge);
    }
  }

  async function find(edge: Edge): Promise<Candidate> {
    if (edge.error) throw edge.error;
    if (edge.spec!.type === "directory" && !edge.isPacked) {
      const target = tree.nodes.get(edge.local!);
      if (target?.isFolder || target?.isCarried) return { ...linkTo(target), origin: edge };
      throw new LadingError("ENOENT", `There is no folder at ${edge.local}`);
    }
    const { entry, bundle, isLocked } = spareFor(edge) ?? { entry: await pick(edge) };
    return { entry, bundle, isLocked, origin: edge };
  }

  return { find, edgesFor, prefetch };
}
