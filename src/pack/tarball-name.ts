/** npm's name for a tarball: `@scope/name` gives `scope-name-1.0.0.tgz`. It is never a path. */
export function tarballName({ name, version }: { name: string; version: string }): string {
  return `${name}-${version}.tgz`.replace(/^@/, "").replace(/[^\w.+!~'()-]/g, "-");
}
