// Feeds one target until the time is up. Each input goes to a file first, to outlive a hang.
import { ftruncateSync, openSync, writeSync } from "node:fs";
import process from "node:process";
import { fuzzInput } from "./mutate.ts";
import { loadTarget } from "./target.ts";

const { name, seed, firstIndex, seconds, inputFile } = JSON.parse(process.argv[2]);
const { seeds, check } = await loadTarget(name);
const tell = (message) => new Promise((resolve) => process.send(message, resolve));
const allowedMs = (input) => 100 + input.length / 200;

/** Processor time, which a busy machine does not stretch. */
async function timed(input) {
  const before = process.cpuUsage();
  await check(input.slice());
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function findFault(input) {
  try {
    let fastest = Infinity;
    // A first run may have paid for loading, compiling or collecting.
    for (let round = 0; round < 3 && fastest > allowedMs(input); round++) {
      fastest = Math.min(fastest, await timed(input));
    }
    return fastest > allowedMs(input) && `Slow: ${fastest.toFixed()} ms for ${input.length} bytes`;
  } catch (error) {
    return String(error?.stack ?? error);
  }
}

const descriptor = openSync(inputFile, "w");
const end = Date.now() + seconds * 1000;
let index = firstIndex;
let toldAt = 0;
for (; seeds.length > 0 && Date.now() < end; index++) {
  if (Date.now() - toldAt > 200) {
    toldAt = Date.now();
    await tell({ index });
  }
  const input = fuzzInput(seeds, seed, index);
  writeSync(descriptor, new Uint8Array(Uint32Array.of(index).buffer), 0, 4, 0);
  ftruncateSync(descriptor, 4 + writeSync(descriptor, input, 0, input.length, 4));
  const fault = await findFault(input);
  if (fault) await tell({ index, fault, input });
}
await tell({ index, done: true });
process.exit();
