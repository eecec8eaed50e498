import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { serve } from "../support/server.ts";
import { projectRoot, requireTool, toolPath } from "../support/tools.ts";

const FOLDER = join(projectRoot, "docs/examples/explorer");
const TYPES = {
  html: "text/html",
  css: "text/css",
  js: "text/javascript",
  wasm: "application/wasm",
};

/** Bundles the explorer, with the module at `lading` as the library, and serves it on loopback. */
export async function serveExplorer(lading, port) {
  const { outputFiles } = await requireTool("esbuild").build({
    entryPoints: ["main.ts", "offline.ts", "style.css"],
    absWorkingDir: FOLDER,
    alias: { lading },
    nodePaths: [toolPath("")],
    bundle: true,
    format: "esm",
    minify: true,
    outdir: "/",
    write: false,
  });
  const files = new Map(outputFiles.map(({ path, contents }) => [`/${basename(path)}`, contents]));
  for (const page of ["index.html", "frame.html"]) {
    files.set(`/${page}`, readFileSync(join(FOLDER, page)));
  }
  files.set("/esbuild.wasm", readFileSync(toolPath("esbuild-wasm/esbuild.wasm")));
  return await serve((request, response) => {
    const path = request.url.split("?")[0].replace(/^\/$/, "/index.html");
    if (!files.has(path)) return response.writeHead(404).end();
    const type = TYPES[path.split(".").pop()];
    response.writeHead(200, { "content-type": type }).end(files.get(path));
  }, port);
}
