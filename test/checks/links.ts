// Each relative link of the README and the manual leads to a file, and its anchor to a heading.
import { existsSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import process from "node:process";
import { listTree } from "../support/folders.ts";

const FENCED = /^ *```[^]*?^ *```/gm;
const CODE = /`[^`\n]*`/g;
/** `[text](target)`, or a line `[name]: target`. */
const LINK = /\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/g;

/** A page without its code blocks, each line still at its number. */
const proseOf = (page) =>
  readFileSync(page, "utf8").replace(FENCED, (block) => block.replace(/.+/g, ""));

/** The anchors that GitHub gives to a page's headings. A repeated one gets a number. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of proseOf(page).matchAll(/^#+ +(.*\S)/gm)) {
    const name = heading.replace(LINK, "").toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-");
    let anchor = name;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${name}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function findFault(page, target) {
  if (/^[a-z]+:/.test(target)) return false;
  const [path, anchor] = target.split("#").map(decodeURIComponent);
  const file = path ? posix.join(posix.dirname(page), path) : page;
  if (file.startsWith("../") || !existsSync(file)) return "leads to no file of the project";
  return anchor && file.endsWith(".md") && !anchorsOf(file).has(anchor) && "names no heading";
}

const manual = listTree("docs").filter((path) => path.endsWith(".md"));
for (const page of ["README.md", ...manual.map((path) => `docs/${path}`)]) {
  for (const [index, line] of proseOf(page).split("\n").entries()) {
    for (const [, inline, defined] of line.replace(CODE, "").matchAll(LINK)) {
      const target = inline ?? defined;
      const fault = findFault(page, target);
      if (!fault) continue;
      console.error(`${page}:${index + 1}: the link to ${target} ${fault}`);
      process.exitCode = 1;
    }
  }
}
