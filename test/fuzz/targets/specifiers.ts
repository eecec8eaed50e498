import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { parseSpec } from "../../../src/specifier/parse.ts";
import { seeded } from "../../support/random.ts";
import { npa, outcomeOf, someSpecifier } from "../../support/spec-texts.ts";

const random = seeded(8);

export const seeds = () => random.some(200, 200, () => Buffer.from(someSpecifier(random)));

export function run(bytes) {
  const text = Buffer.from(bytes).toString().trim();
  const ours = outcomeOf(parseSpec, text);
  if (ours === "refused") return;
  // A name becomes a folder and a part of a URL.
  if (ours.name) assert.match(ours.name, /^(@[^/\\\s]+\/)?[^./\\\s][^/\\\s]*$/);
  // Unlike npm, we read a space after the name as if it were not there.
  const clean = ours.name ? text.replace(/^(@?[^@:]+@)\s+/, "$1") : text;
  const theirs = text.length < 500 && outcomeOf(npa, clean);
  if (!theirs || theirs === "refused") return;
  // npm also finds repositories with no owner or no host, as in "a#b/c", which nobody can fetch.
  const { hosted, fetchSpec } = npa(clean, "/");
  const isWhole = hosted ? hosted.user && hosted.project : /^\w+:\/\/[\w.@:]+\//.test(fetchSpec);
  if (theirs.type === "git" && !isWhole) return;
  // Whatever else both accept must mean the same package from the same kind of source.
  const kind = ({ type, name }) => [type.replace(/version|range|tag/, "registry"), name];
  assert.deepEqual(kind(ours), kind(theirs));
  const target = ({ type, fetchSpec }) => type === "remote" ? new URL(fetchSpec).href : fetchSpec;
  if (!/file|directory/.test(ours.type)) assert.equal(target(ours), target(theirs));
}
