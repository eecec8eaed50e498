// Usage: npm run fuzz -- [parser...] [--seconds=10] [--seed=N]
//        npm run fuzz -- parser --replay=file
import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { tempFolder } from "../support/folders.ts";
import { loadTarget, targetNames } from "./target.ts";

const FINDINGS = join(tmpdir(), "lading-fuzz");
const HANG_MS = 15_000;
const MOST_FINDINGS = 10;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string" }, seed: { type: "string" }, replay: { type: "string" } },
});
const seconds = Number(flags.seconds ?? 10);
const seed = Number(flags.seed ?? Date.now() % 1e6);
const names = positionals.length > 0 ? positionals : targetNames;
if (!names.every((name) => targetNames.includes(name)) || !(seconds > 0) || !(seed >= 0)) {
  console.error(`Usage: npm run fuzz -- [${targetNames.join("|")}]... --seconds=N --seed=N`);
  process.exit(2);
}

/** Runs one child until it is done, hangs or dies, and gives the index to go on from. */
async function supervise(job, report) {
  const inputFile = join(tempFolder(), "input");
  const child = fork(
    new URL("child.ts", import.meta.url),
    [JSON.stringify({ ...job, inputFile })],
    {
      serialization: "advanced",
    },
  );
  let last, watchdog;
  child.on("message", (message) => {
    last = message;
    if (message.fault) report(message);
    clearTimeout(watchdog);
    watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
  });
  const [code, signal] = await once(child, "close");
  clearTimeout(watchdog);
  if (last?.done) return last;
  const record = existsSync(inputFile) ? readFileSync(inputFile) : [];
  if (record.length === 0) throw new Error(`The target ${job.name} did not start`);
  const index = record.readUInt32LE();
  const fault = child.killed ? "Hang" : `Crash: ${signal ?? `exit code ${code}`}`;
  report({ index, fault, input: record.subarray(4) });
  return { index: index + 1 };
}

async function fuzz(name) {
  const kinds = new Set();
  let faults = 0;
  function report({ index, fault, input }) {
    faults++;
    // Faults thrown from one place are one finding.
    const kind = /^\s+at .*/m.exec(fault)?.[0] ?? fault.split(":")[0];
    if (kinds.has(kind) || kinds.size >= MOST_FINDINGS) return;
    kinds.add(kind);
    const file = join(FINDINGS, `${name}-${seed}-${index}.bin`);
    mkdirSync(FINDINGS, { recursive: true });
    writeFileSync(file, input);
    console.log(`${fault.slice(0, 2000)}\n  npm run fuzz -- ${name} --replay=${file}\n`);
  }
  const end = Date.now() + seconds * 1000;
  let progress = { index: 0 };
  while (!progress.done && Date.now() < end) {
    const job = { name, seed, firstIndex: progress.index, seconds: (end - Date.now()) / 1000 };
    progress = await supervise(job, report);
  }
  const result = `${progress.index} inputs, ${faults} faults (seed ${seed})`;
  console.log(`${name.padEnd(16)} ${progress.index > 0 ? result : "skipped: no input was tried"}`);
  if (faults > 0) process.exitCode = 1;
}

async function replay(name) {
  const { check } = await loadTarget(name);
  const started = performance.now();
  await check(new Uint8Array(readFileSync(flags.replay)));
  console.log(`${name}: no wrong answer, ${(performance.now() - started).toFixed()} ms`);
}

for (const name of names) await (flags.replay ? replay(name) : fuzz(name));
