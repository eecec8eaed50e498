import assert from "node:assert/strict";
import { test } from "node:test";
import { fromWindowsName, windowsNames } from "../../src/storage/windows-names.ts";

test("windowsNames() splits at both slashes, and keeps what Windows allows", () => {
  assert.deepEqual(windowsNames("lib\\a/console.js"), ["lib", "a", "console.js"]);
  assert.deepEqual(windowsNames("com10/nullable/.aux"), ["com10", "nullable", ".aux"]);
});

test("windowsNames() moves forbidden characters out of harm's way", () => {
  assert.deepEqual(windowsNames('a/C:x/b:$DATA/?*|"<>\x01'), [
    "a",
    "C\uf03ax",
    "b\uf03a$DATA",
    "\uf03f\uf02a\uf07c\uf022\uf03c\uf03e\uf001",
  ]);
  assert.deepEqual(windowsNames("a./.. /b "), ["a\uf02e", "..\uf020", "b\uf020"]);
});

for (const path of ["nul", "a/CON.js", "aux .tar.gz", "com1/a", "LPT¹", "a\\prn", "conout$"]) {
  test(`windowsNames() refuses the device in ${path}`, () => {
    assert.throws(() => windowsNames(path), { code: "EUNSAFEPATH", path });
  });
}

test("fromWindowsName() gives back what was moved, and makes no other name of the rest", () => {
  for (const name of ["a:b.js", "end.", "why?", "plain"]) {
    assert.equal(fromWindowsName(windowsNames(name)[0]), name);
  }
  for (const stored of ["\uf041", "a\uf02fb", "a\uf05cb", "\uf02e", ".\uf02e", "nul\uf02e"]) {
    assert.equal(fromWindowsName(stored), stored);
  }
});
