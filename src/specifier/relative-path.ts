/** The way from one folder to a path. Both come from `joinPaths`. */
export function relativePath(from: string, to: string): string {
  const [source, target] = [from, to].map((path) => path.split("/").filter(Boolean));
  let shared = 0;
  while (shared < source.length && source[shared] === target[shared]) shared++;
  return [...source.slice(shared).fill(".."), ...target.slice(shared)].join("/");
}
