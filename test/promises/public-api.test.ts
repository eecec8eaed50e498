import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { createClient } from "../../mod.ts";
import { currentSurface, recorded } from "./surface.ts";

const current = await currentSurface();
const without = (lines, others) => lines.filter((line) => !others.includes(line));
const following = (prefix) =>
  recorded.filter((line) => line.startsWith(prefix)).map((line) => line.slice(prefix.length));

test("nothing that a release has promised is gone", () => {
  assert.deepEqual(without(recorded, current), []);
});

test("every new promise is in the snapshot: npm run snapshot adds it", () => {
  assert.deepEqual(without(current, recorded), []);
});

test("a client still knows every option that was promised", () => {
  const refusal = (name) => {
    try {
      createClient({ [name]: Symbol("of no option's kind") });
    } catch ({ message }) {
      return message;
    }
  };
  const isUnknown = (name) => /is not one of lading's|must name its host/.test(refusal(name));
  const names = ["Options", "InstallOptions", "SizeOptions", "PackOptions", "AuditScope"]
    .flatMap((type) => following(`${type}.`)).filter((name) => /^\w+$/.test(name));
  assert.deepEqual([...names, "misspelt"].filter(isUnknown), ["misspelt"]);
});

test("the manual explains every error and warning code", () => {
  const manual = readFileSync(new URL("../../docs/errors.md", import.meta.url), "utf8");
  const codes = [...following("ErrorCode = "), ...following("warning ")];
  assert.ok(codes.includes("EINTEGRITY") && codes.includes("LINKSKIPPED"));
  assert.deepEqual(codes.filter((code) => !manual.includes(`\`${code}\``)), []);
});
