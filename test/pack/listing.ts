import { Buffer } from "node:buffer";
import { requireTool, toolPath } from "../support/tools.ts";

/** Options under which nothing of the machine is read, and no outside host could be asked. */
export const alone = { npmrc: false, cache: false, registry: "http://127.0.0.1:9/" };

export const packageJson = (fields) => JSON.stringify({ name: "a", version: "1.0.0", ...fields });

/** Each entry of a tarball as npm's own reader sees it, in the tarball's order. */
export function entriesOf(tarball) {
  const entries = [];
  const onReadEntry = ({ path, mode, mtime }) => entries.push({ path, mode, mtime });
  requireTool("tar").t({ sync: true, strict: true, onReadEntry }).end(Buffer.from(tarball));
  return entries;
}

/** The sorted paths that npm-packlist 11 chooses of a folder, with the minimatch of npm 12. */
export async function npmPathsOf(path, options) {
  const packlist = requireTool(toolPath("npm-12/node_modules/npm-packlist"));
  const tree = await new (requireTool("@npmcli/arborist"))({ path }).loadActual();
  const paths = await packlist(tree, { path, ...options });
  return paths.map((path) => path.replace(/^\.\//, "")).sort();
}

export const pathsOf = (tarball) =>
  entriesOf(tarball).map(({ path }) => path.replace(/^package\//, "")).sort();
