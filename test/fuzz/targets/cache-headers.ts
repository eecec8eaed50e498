import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { birthOf, isFresh, isStorable, mayServeStale } from "../../../src/http/freshness.ts";
import { requireTool } from "../../support/tools.ts";

const CachePolicy = requireTool("http-cache-semantics");
const NOW = Date.parse("2030-01-01T00:00:00Z");
const DAY = 86_400_000;

// An input is a response's headers, a line each; those that begin with ">" are the request's.
export const seeds = () =>
  [
    "cache-control: public, max-age=300\nage: 20\nvary: accept, accept-encoding",
    'cache-control: no-cache="set-cookie", max-age="60", must-revalidate\n>cache-control: max-stale',
    "date: Tue, 01 Jan 2030 00:00:00 GMT\nexpires: Tuesday, 01-Jan-30 01:00:00 GMT\npragma: no-cache",
    "last-modified: Mon Jan  1 00:00:00 2029\n>cache-control: min-fresh=5, max-age=100",
    "cache-control: max-age=100, no-store\nage: 99",
  ].map((text) => Buffer.from(text));

export function run(bytes) {
  const [request, headers] = [new Map(), new Map()];
  for (const line of Buffer.from(bytes).toString("latin1").split("\n")) {
    const [, side, name, value] = /^(>?)([a-z-]+): (.*)$/s.exec(line) ?? [];
    if (name) (side ? request : headers).set(name, value);
  }
  const born = birthOf(headers, NOW - 10, NOW);
  assert.ok(Number.isFinite(born) && born <= NOW);
  const stored = { headers, born };
  const verdicts = [0, 50_000, DAY, 2 ** 42].map((later) => isFresh(stored, request, NOW + later));
  assert.deepEqual(verdicts, verdicts.toSorted().reverse(), "What is stale became fresh");
  if (request.size === 0 || !mayServeStale(stored)) {
    assert.ok(!verdicts[3] || headers.has("expires"), "It is fresh for ever");
  }
  if (request.size === 0) compare(stored);
}

/** Where a response is plainly written and has a max-age, npm's library must agree. */
function compare({ headers }) {
  const control = headers.get("cache-control") ?? "";
  const age = headers.get("age") ?? "0";
  const names = control.split(", ").map((directive) => directive.split("=")[0]);
  const isPlain = /^(([a-z-]+|max-age=\d{1,9})(, |$))+$/.test(control) && /^\d{1,9}$/.test(age);
  if (!isPlain || !/max-age=/.test(control) || new Set(names).size < names.length) return;
  // It never counts these as fresh, which the RFC asks only once they are stale.
  if (names.includes("must-revalidate")) return;
  const plain = new Map([["cache-control", control], ["age", age]]);
  const response = { status: 200, headers: Object.fromEntries(plain) };
  const policy = new CachePolicy({ headers: {} }, response, { shared: false });
  assert.equal(isStorable(200, plain), policy.storable());
  if (!policy.storable()) return;
  const lifetime = policy.maxAge() - age;
  for (const later of [0, 50, 86_400]) {
    const stored = { headers: plain, born: birthOf(plain, NOW, NOW) };
    assert.equal(isFresh(stored, new Map(), NOW + later * 1000), later < lifetime);
  }
}
