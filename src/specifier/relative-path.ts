/** A drive or a network share of Windows. */
const VOLUME = /^(?:[a-z]:(?=\/|$)|\/\/[^/]+\/[^/]+)/i;

/**
 * The way from one folder to a path. Both come from `joinPaths`. No way leads to another drive, so
 * a path there stays absolute.
 */
export function relativePath(from: string, to: string): string {
  const [start, volume] = [from, to].map((path) => VOLUME.exec(path)?.[0].toLowerCase());
  if (volume && volume !== start) return to;
  const fold = (name: string | undefined): string | undefined =>
    volume ? name?.toLowerCase() : name;
  const [source, target] = [from, to].map((path) => path.split("/").filter(Boolean));
  let shared = 0;
  while (shared < source.length && fold(source[shared]) === fold(target[shared])) shared++;
  return [...source.slice(shared).fill(".."), ...target.slice(shared)].join("/");
}
