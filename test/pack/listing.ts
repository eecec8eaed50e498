import { Buffer } from "node:buffer";
import { requireTool } from "../support/tools.ts";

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

export const pathsOf = (tarball) =>
  entriesOf(tarball).map(({ path }) => path.replace(/^package\//, "")).sort();
