// Usage: npm run explorer -- [port]
import { join } from "node:path";
import process from "node:process";
import { buildIfStale } from "../../.scripts/dist.js";
import { projectRoot } from "../support/tools.ts";
import { serveExplorer } from "./serve-explorer.ts";

// The built library, because it knows npm's default registry.
buildIfStale();
// A fixed port, because a browser keeps a cache for each origin.
const { url } = await serveExplorer(
  join(projectRoot, "dist/mod.js"),
  Number(process.argv[2] ?? 8080),
);
console.log(`The explorer is at ${url}`);
