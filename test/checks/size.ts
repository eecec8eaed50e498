// What a browser downloads of the built package, minified and gzipped.
// Usage: npm run size -- [--files]
import { resolve } from "node:path";
import process from "node:process";
import { gzipSync } from "node:zlib";
import { buildIfStale } from "../../.scripts/dist.js";
import { projectRoot, requireTool } from "../support/tools.ts";

const BUDGETS = [
  { title: "import { unpack }, at the start", names: "{ unpack }", isLazy: true, most: 25_000 },
  // This budget is not met. Until it is, each run says so, and any growth fails.
  { title: "everything", names: "*", isLazy: false, most: 75_000, heldAt: 111_500 },
];

const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`.padStart(8);

/** The chunks that load at the start. Where nothing is lazy, that is one chunk of everything. */
async function startingChunks(names, isLazy) {
  const { outputFiles, metafile: { outputs } } = await requireTool("esbuild").build({
    stdin: { contents: `export ${names} from "lading";`, resolveDir: projectRoot },
    absWorkingDir: projectRoot,
    bundle: true,
    format: "esm",
    metafile: true,
    minify: true,
    outdir: "out",
    splitting: isLazy,
    write: false,
  });
  const paths = new Set(["out/stdin.js"]);
  for (const path of paths) {
    for (const next of outputs[path].imports) {
      if (next.kind === "import-statement") paths.add(next.path);
    }
  }
  return [...paths].map((path) => {
    const { contents } = outputFiles.find((file) => file.path === resolve(projectRoot, path));
    return { ...outputs[path], gzipped: gzipSync(contents, { level: 9 }).length };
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
for (const { title, names, isLazy, most, heldAt = most } of BUDGETS) {
  const chunks = await startingChunks(names, isLazy);
  const total = chunks.reduce((sum, { gzipped }) => sum + gzipped, 0);
  const verdict = total > most ? "OVER its budget of" : "within its budget of";
  const hold = heldAt > most ? `; fails above ${kB(heldAt).trim()}` : "";
  console.log(`${kB(total)}: ${title}, ${verdict} ${kB(most).trim()}${hold}`);
  if (process.argv.includes("--files")) printFiles(chunks);
  if (total > heldAt) process.exitCode = 1;
}
