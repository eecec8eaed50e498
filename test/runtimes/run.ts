// Runs test/runtimes/cases on every runtime.
// Usage: npm run test:runtimes -- [--only=topic,...] [--runtime=name,...] [--verbose]
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { whyAbsent } from "../support/runtimes.ts";
import { launchChromium } from "./launchers/chromium.ts";
import { launchPage } from "./launchers/page.ts";
import { launchProcess } from "./launchers/process.ts";
import { launchWorkerd } from "./launchers/workerd.ts";

const LAUNCHERS = {
  node: launchProcess,
  "node-lts": launchProcess,
  deno: launchProcess,
  bun: launchProcess,
  workerd: launchWorkerd,
  chromium: launchChromium,
  firefox: launchPage,
  webkit: launchPage,
};
/** `npm run test:platforms` installs these, and asks for them by name. */
const ON_REQUEST = ["firefox", "webkit"];
const CASES = new URL("cases/", import.meta.url);
const HANG_MS = 120_000;

const { values: flags } = parseArgs({
  options: { only: { type: "string" }, runtime: { type: "string" }, verbose: { type: "boolean" } },
});
const totals = { passed: 0, failed: 0, skipped: 0 };

/** The names that a flag lists, or all of them. */
function choose(list, known) {
  const chosen = list?.split(",") ?? known;
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown === undefined) return chosen;
  console.error(`Unknown name "${unknown}". Choose from: ${known.join(", ")}`);
  process.exit(2);
}

const failure = (error) => ({ status: "failed", detail: String(error?.stack ?? error) });

/** Yields `[name, outcome]` for each case. Each runtime gets a fresh set-up. */
async function* outcomes(topic, runtime, names) {
  const setupFile = new URL(`${topic}.setup.ts`, CASES);
  const absent = whyAbsent(runtime);
  const needsSetup = !absent && existsSync(setupFile);
  const { data = {}, close } = needsSetup ? await (await import(setupFile.href)).setup() : {};
  let session;
  try {
    const detail = absent || data.skip;
    if (detail) return yield* names.map((name) => [name, { status: "skipped", detail }]);
    session = await LAUNCHERS[runtime](runtime, fileURLToPath(`${CASES}${topic}.ts`), data);
    for (const name of names) {
      const hang = setTimeout(HANG_MS, failure("The case did not end"), { ref: false });
      yield [name, await Promise.race([session.run(name), hang]).catch(failure)];
    }
  } finally {
    await session?.close();
    await close?.();
  }
}

async function runTopic(topic, runtime) {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  const started = performance.now();
  const record = (name, { status, detail }) => {
    counts[status]++;
    totals[status]++;
    if (status === "passed" && !flags.verbose) return;
    const why = detail ? `\n${detail}`.replaceAll("\n", "\n    ") : "";
    console.log(`  ${status}: ${topic} on ${runtime}: ${name}${why}`);
  };
  try {
    const { cases, runtimes } = await import(`${CASES}${topic}.ts`);
    // What a topic asks of Chromium, it asks of every browser.
    const kind = ON_REQUEST.includes(runtime) ? "chromium" : runtime;
    if (!choose(runtimes?.join(), Object.keys(LAUNCHERS)).includes(kind)) return;
    for await (const outcome of outcomes(topic, runtime, Object.keys(cases))) record(...outcome);
  } catch (error) {
    record("(start)", failure(error));
  }
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  console.log(`${topic.padEnd(20)} ${runtime.padEnd(9)} ${summary(counts)} (${seconds} s)`);
}

function summary({ passed, failed, skipped }) {
  return `${passed} passed, ${failed} failed, ${skipped} skipped`;
}

const topics = readdirSync(CASES).flatMap((file) => /^([^.]+)\.ts$/.exec(file)?.[1] ?? []);
const runtimes = choose(flags.runtime, Object.keys(LAUNCHERS))
  .filter((name) => flags.runtime || !ON_REQUEST.includes(name));
for (const topic of choose(flags.only, topics)) {
  for (const runtime of runtimes) await runTopic(topic, runtime);
}
console.log(summary(totals));
process.exit(totals.failed > 0 ? 1 : 0);
