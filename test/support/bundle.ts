import { projectRoot, requireTool } from "./tools.ts";

/** Bundles a module's text for the web, with imports relative to the project and no shims. */
export async function bundleForWeb(contents, alias = { lading: "./mod.ts" }) {
  const { outputFiles } = await requireTool("esbuild").build({
    stdin: { contents, resolveDir: projectRoot },
    alias,
    absWorkingDir: projectRoot,
    bundle: true,
    format: "esm",
    logLevel: "silent",
    write: false,
  });
  return outputFiles[0].text;
}
