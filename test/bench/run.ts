// Measures the built package beside its peers, and prints Markdown. See docs/performance.md.
// Usage: npm run bench -- [--only=all|row,...] [--runtime=name,...] [--delay=ms,...] [--runs=N]
//   [--chart=file.svg] [--verbose]
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { buildIfStale } from "../../.scripts/dist.js";
import { tempFolder } from "../support/folders.ts";
import { drawChart } from "./chart.ts";
import { runtimes } from "./processes.ts";
import { race } from "./race.ts";
import { forkRegistry } from "./registries.ts";
import { createReport } from "./report.ts";
import { adapters } from "./rows/adapters.ts";
import { pack, tar } from "./rows/archives.ts";
import { memory, scale } from "./rows/bounds.ts";
import { lockfiles, lockfileScale } from "./rows/lockfiles.ts";
import { cold, command, manifest, start, warm } from "./rows/packages.ts";
import { installs, unsigned } from "./rows/installs.ts";
import { audits } from "./rows/audits.ts";

const ROWS = {
  start,
  command,
  cold,
  warm,
  manifest,
  installs,
  unsigned,
  audits,
  adapters,
  pack,
  tar,
  memory,
  scale,
  lockfiles,
  lockfileScale,
};
const TITLES = { node: "Node", "node-lts": "Node", deno: "Deno", bun: "Bun" };

const { values: flags } = parseArgs({
  options: {
    only: { type: "string", default: "start,cold,warm,installs,audits" },
    runtime: { type: "string", default: "node,bun" },
    delay: { type: "string", default: "0" },
    runs: { type: "string", default: "3" },
    verbose: { type: "boolean" },
    chart: { type: "string" },
  },
});

function listOf(flag, pattern) {
  const items = flags[flag].split(",");
  if (items.every((item) => new RegExp(`^(${pattern})$`).test(item))) return items;
  console.error(`--${flag} takes ${pattern}`);
  process.exit(2);
}

function fullName(runtime) {
  const printed = execFileSync(runtimes[runtime][0], ["--version"], { encoding: "utf8" });
  return `${TITLES[runtime]} ${/\d+\.\d+/.exec(printed)[0]}`;
}

const rows = flags.only === "all" ? Object.keys(ROWS) : listOf("only", Object.keys(ROWS).join("|"));
const chosen = listOf("runtime", Object.keys(runtimes).join("|"));
const delays = listOf("delay", "[0-9]+").map(Number);
const runs = Number(listOf("runs", "[1-9][0-9]*")[0]);
const report = createReport(new Map(chosen.map((runtime) => [runtime, fullName(runtime)])));
const registries = new Map();

/** What each row is given. */
const settings = {
  runtimes: chosen,
  runs,
  verbose: flags.verbose,
  report,
  async registry(shelf) {
    if (!registries.has(shelf)) registries.set(shelf, await forkRegistry(shelf));
    return registries.get(shelf);
  },
  /** Races the sides at each delay, and reports `lines`. Short work is run `repeats` times as often. */
  async compare(sides, lines, repeats = 1) {
    for (const delay of sides[0].registry ? delays : [undefined]) {
      const medians = await race(sides, { ...settings, runs: runs * repeats, delay });
      for (const line of lines) report.speed(line, delay, medians);
    }
  },
};

buildIfStale();
try {
  for (const row of rows) {
    console.error(`${row} (${process.uptime().toFixed()} s in)`);
    await ROWS[row](settings);
  }
  if (flags.chart) writeFileSync(flags.chart, drawChart(report.charted));
} finally {
  for (const registry of registries.values()) registry.close();
  console.log(`${report}`);
  // Node would take minutes to remove the million files.
  const removal = "ls | xargs -P 4 -n 8 rm -rf";
  execFileSync("sh", ["-c", removal], { cwd: dirname(tempFolder()) });
}
