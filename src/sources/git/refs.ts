import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import type { Packument } from "../../registry/documents.ts";
import { pickVersion } from "../../registry/pick.ts";
import { parseVersion } from "../../semver/version.ts";

/** The commit of each ref, by the ref's whole name. */
export type Refs = Map<string, string>;

export const FULL_HASH = /^(?:[\da-f]{40}|[\da-f]{64})$/;
export const SHORT_HASH = /^[\da-f]{4,63}$/i;

const REF_LINE = /^([\da-f]{40}|[\da-f]{64})[ \t]([^ \0^]{1,512})(?![^ \0^])/;
const TAGGED_VERSION = /(?<!\d)\d+\.\d+\.\d+(?:[-+].+)?$/;

/** Reads either protocol's list or that of `git ls-remote`. A tag stands for what it points to. */
export function parseRefs(lines: string[]): Refs {
  const refs: Refs = new Map();
  for (const line of lines) {
    // Version 0 peels a tag in a second line, whose name ends in `^{}`.
    const [, id, name] = REF_LINE.exec(line) ?? [];
    const peeled = / peeled:([\da-f]+)/.exec(line)?.[1] ?? id;
    if (name && /[^0]/.test(id) && FULL_HASH.test(peeled)) refs.set(name, peeled);
  }
  return refs;
}

/** The refs that a name can mean, in git's order. The last is a pull request's. */
export function meanings(name: string): string[] {
  return [name, `refs/${name}`, `refs/tags/${name}`, `refs/heads/${name}`, `refs/${name}/head`];
}

/** Picks among the tags that end in a version, as npm does: HEAD's if it fits, else the highest. */
export function pickTag(refs: Refs, range: string): string {
  const packument: Packument = { name: "the repository", "dist-tags": {}, versions: {} };
  const preferred = refs.get("refs/tags/latest") ?? refs.get("refs/heads/latest") ??
    refs.get("HEAD");
  const commits = new Map<string, string>();
  for (const [ref, commit] of refs) {
    const { version } = parseVersion(TAGGED_VERSION.exec(ref)?.[0], true) ?? {};
    if (!version || !ref.startsWith("refs/tags/")) continue;
    commits.set(version, commit);
    packument.versions[version] = { name: packument.name, version };
    if (commit === preferred) packument["dist-tags"].latest = version;
  }
  if (commits.size > 0) return commits.get(pickVersion(packument, range))!;
  const message = `No tag ends in a version, so none matches ${quote(range)}`;
  throw new LadingError("ETARGET", message, { wanted: range });
}

function pairsOf(name: string): Set<string> {
  const text = ` ${name.toLowerCase()} `;
  return new Set(Array.from(text.slice(1), (_, at) => text.slice(at, at + 2)));
}

/** The refusal of a name that no ref has, with the branches and tags that most resemble it. */
export function unknownRef(refs: Refs, wanted: string): LadingError {
  const pairs = pairsOf(wanted);
  const ranked = [...refs.keys()].flatMap((ref) => {
    const [, name] = /^refs\/(?:heads|tags)\/(.+)/.exec(ref) ?? [];
    if (!name) return [];
    const others = [...pairsOf(name)];
    const shared = others.filter((pair) => pairs.has(pair)).length;
    return { name, likeness: shared / (pairs.size + others.length) };
  }).sort((a, b) => b.likeness - a.likeness);
  const found = ranked.slice(0, 5).map(({ name }) => name);
  const hint = found.length > 0 ? `Closest: ${found.join(", ")}` : "It has no branch or tag";
  const message = `The repository has no branch, tag or commit ${quote(wanted)}. ${hint}`;
  return new LadingError("ETARGET", message, { wanted, found });
}
