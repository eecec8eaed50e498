import assert from "node:assert/strict";
import { test } from "node:test";
import { equal, rejects } from "./assert.ts";

test("the portable equal() tells values apart as node:assert does", () => {
  const make = () => [
    ...[undefined, null, 0, -0, NaN, "0", [], {}, [undefined], { a: undefined }, { b: undefined }],
    ...[[1], { 0: 1 }, Uint8Array.of(1), Uint8Array.of(2), Uint8Array.of(1, 0), [[{ a: 1 }]]],
    ...[new Set([1]), new Set([2]), new Map([[1, 1]]), new Map([[1, 2]]), [[{ a: 2 }]]],
    ...[new Date(1), new Date(2), Uint8Array.of(1).buffer, Uint8Array.of(2).buffer],
  ];
  for (const [row, left] of make().entries()) {
    for (const [column, right] of make().entries()) {
      if (row === column) equal(left, right);
      else assert.throws(() => equal(left, right), /Not equal/);
    }
  }
});

test("the portable rejects() fails on success and on another code", async () => {
  const failing = () => Promise.reject(Object.assign(new Error("text"), { code: "EONE" }));
  assert.equal((await rejects(failing, { code: "EONE", message: /ex/ })).code, "EONE");
  await assert.rejects(rejects(failing, "ETWO"), /wanted "ETWO"/);
  await assert.rejects(rejects(Promise.resolve(), "EONE"), /Expected a failure/);
});
