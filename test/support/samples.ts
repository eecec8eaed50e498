import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { listTree } from "./folders.ts";
import { projectRoot } from "./tools.ts";

const BLOCK = /^([ *]*)```(?:ts|typescript)( run)?\n([^]*?)^\1```$/gm;

const filesIn = (folder, ending) =>
  listTree(join(projectRoot, folder)).filter((path) => path.endsWith(ending))
    .map((path) => `${folder}/${path}`);

/**
 * Every TypeScript block of the README, the manual and the JSDoc. One that is fenced as `ts run`
 * is also run. Blank lines put each line of `code` at its number in `file`.
 */
export function findSamples() {
  const files = ["README.md", ...filesIn("docs", ".md"), ...filesIn("src", ".ts")];
  return files.filter((file) => existsSync(join(projectRoot, file))).flatMap((file) => {
    const text = readFileSync(join(projectRoot, file), "utf8");
    return [...text.matchAll(BLOCK)].map(({ 1: margin, 2: run, 3: body, index }) => {
      const line = text.slice(0, index).split("\n").length;
      const lines = body.split("\n").map((row) => row.slice(margin.length));
      return { file, line, runs: Boolean(run), code: "\n".repeat(line) + lines.join("\n") };
    });
  });
}
