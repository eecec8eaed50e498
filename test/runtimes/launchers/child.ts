// The program that Node, Deno and Bun run: a case's name comes in a line, its outcome goes out.
import { readFileSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { runCase } from "../run-case.ts";

const [casesFile, dataFile, mark] = process.argv.slice(2);
const { cases } = await import(pathToFileURL(casesFile).href);
const data = JSON.parse(readFileSync(dataFile, "utf8"));

for await (const line of createInterface({ input: process.stdin })) {
  console.log(mark + JSON.stringify(await runCase(cases, JSON.parse(line), data)));
}
