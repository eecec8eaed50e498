// What a browser downloads of the built package, minified and gzipped.
// Usage: npm run size -- [--files]
import { resolve } from "node:path";
import process from "node:process";
import { gzipSync } from "node:zlib";
import { buildIfStale } from "../../.scripts/dist.js";
import { projectRoot, requireTool } from "../support/tools.ts";

const BUDGETS = [
  { names: "{ resolveImport }", most: 4_000 },
  { names: "{ readTar }", most: 7_000 },
  { names: "{ parseSpec }", most: 7_000 },
  { names: "{ verifyBundle }", most: 18_000 },
  { names: "{ createFetch }", most: 18_000 },
  // These two are not met: docs/performance.md says why. Each run says so, and growth fails.
  { names: "{ unpack }", most: 75_000, heldAt: 81_000 },
  { names: "{ unpack }", isSplit: true, most: 30_000, heldAt: 46_000 },
  { names: "*", most: Infinity },
];
const HOST_CODE = /getBuiltinModule|["'`]node:/;

const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`.padStart(8);

/** The chunks that load at the start. Where code is not split, that is one chunk of everything. */
async function startingChunks(names, isSplit) {
  const { outputFiles, metafile: { outputs } } = await requireTool("esbuild").build({
    stdin: { contents: `export ${names} from "lading";`, resolveDir: projectRoot },
    absWorkingDir: projectRoot,
    bundle: true,
    format: "esm",
    metafile: true,
    minify: true,
    outdir: "out",
    splitting: isSplit,
    write: false,
  });
  const paths = new Set(["out/stdin.js"]);
  for (const path of paths) {
    for (const next of outputs[path].imports) {
      if (next.kind === "import-statement") paths.add(next.path);
    }
  }
  return [...paths].map((path) => {
    const { contents, text } = outputFiles.find((file) => file.path === resolve(projectRoot, path));
    return { ...outputs[path], text, gzipped: gzipSync(contents, { level: 9 }).length };
  });
}

function printFiles(chunks) {
  const shares = chunks.flatMap(({ inputs, bytes, gzipped }) =>
    Object.entries(inputs).map(([path, input]) => [path, input.bytesInOutput * gzipped / bytes])
  );
  for (const [path, share] of shares.sort((a, b) => b[1] - a[1])) {
    if (share > 0) console.log(`  ${kB(share)}  ${path}`);
  }
}

buildIfStale();
for (const { names, isSplit = false, most, heldAt = most } of BUDGETS) {
  const chunks = await startingChunks(names, isSplit);
  const total = chunks.reduce((sum, { gzipped }) => sum + gzipped, 0);
  const hasHostCode = chunks.some(({ text }) => HOST_CODE.test(text));
  const remarks = [isSplit ? `at the start, in ${chunks.length} files` : "in one file"];
  if (most < Infinity) remarks.push(`${total > most ? "OVER" : "within"} ${kB(most).trim()}`);
  if (heldAt > most) remarks.push(`fails above ${kB(heldAt).trim()}`);
  if (hasHostCode) remarks.push("HOLDS HOST CODE");
  console.log(`${kB(total)}: import ${names}, ${remarks.join(", ")}`);
  if (process.argv.includes("--files")) printFiles(chunks);
  if (total > heldAt || hasHostCode) process.exitCode = 1;
}
