// A program for any runtime. It fetches each `{ url, options }` of a JSON list, and prints the
// body or the error of each.
import process from "node:process";
import { inspect } from "node:util";
import { createFetch } from "../../../mod.ts";

const outcomes = [];
const fetch = createFetch();
for (const { url, options } of JSON.parse(process.argv[2])) {
  try {
    const response = await fetch(url, options);
    outcomes.push({ result: response.ok ? await response.text() : response.status });
  } catch (error) {
    const { code, retriable } = error;
    outcomes.push({ result: code, retriable, shown: inspect(error, { depth: 9 }) });
  }
}
console.log(JSON.stringify(outcomes));
