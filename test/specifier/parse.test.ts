import assert from "node:assert/strict";
import { test } from "node:test";
import { locatePath } from "../../src/specifier/locate.ts";
import { parseSpec } from "../../src/specifier/parse.ts";
import { seeded } from "../support/random.ts";
import { npa, outcomeOf, someSpecifier } from "../support/spec-texts.ts";

test("specifiers are read as npm-package-arg reads them", () => {
  const random = seeded(4);
  const types = new Set();
  for (let round = 0; round < 15_000; round++) {
    const text = someSpecifier(random);
    const outcome = outcomeOf(parseSpec, text);
    assert.deepEqual({ text, outcome }, { text, outcome: outcomeOf(npa, text) });
    types.add(outcome.type);
  }
  assert.equal(types.size, 9, "every type, and refusals");
});

test("a colon in an address without a scheme is read as npm-package-arg reads it", () => {
  const starts = ["git@", "me:pw@", "a@git@", "a@me:pw@", "a@:pw@"];
  const hosts = ["gitlab.com/", "gitlab.com:", "gitlab.com:22/", "gitlab.com:/", "github.com/"];
  const paths = ["u/p", "u/p:x", "u:x/p", "g/s:t/p.git", "u/p:", "u:p", "u/p:x:y#semver:1"];
  for (const start of starts) {
    for (const text of hosts.flatMap((host) => paths.map((path) => start + host + path))) {
      assert.deepEqual([text, outcomeOf(parseSpec, text)], [text, outcomeOf(npa, text)]);
    }
  }
});

test("spaces around a pasted specifier do not count", () => {
  for (const text of ["ms@^2", "@s/b", "a@npm:b@1", "./a.tgz", "u/p#main"]) {
    for (const padded of [` ${text} `, `\t${text}\r\n`, `\u00a0${text}\ufeff`]) {
      assert.deepEqual(parseSpec(padded), parseSpec(text));
    }
  }
  assert.equal(parseSpec("ms@ ^2").fetchSpec, "^2");
  for (const target of ["github:u/p", "./b", "https://files.example/a.tgz", "npm:b@1"]) {
    const [spaced, clean] = [`a@ ${target}`, `a@${target}`].map((text) => parseSpec(text));
    assert.deepEqual([spaced.type, spaced.fetchSpec], [clean.type, clean.fetchSpec]);
  }
});

for (
  const [text, code] of [
    ["_private@1", "EINVALIDPACKAGENAME"],
    ["__proto__@1", "EINVALIDPACKAGENAME"],
    ["@s/..@1", "EINVALIDPACKAGENAME"],
    ["a@not a tag", "EINVALIDTAGNAME"],
    ["a@workspace:*", "EUNSUPPORTEDPROTOCOL"],
    ["a@npm:b@npm:c", "EINVALIDSPEC"],
    ["u/p#a::b", "EINVALIDSPEC"],
    ["git+ssh:\n//git@www.github.com/u/p", "EINVALIDSPEC"],
    ["a@me:pw@gitlab.com/u/p@x:y", "EINVALIDSPEC"],
    [42, "EINVALIDSPEC"],
  ]
) {
  test(`${JSON.stringify(text)} is refused with ${code}`, () =>
    assert.throws(() => parseSpec(text), { code }));
}

test("a refusal shows no password", () => {
  for (
    const text of [
      "ftp://me:hunter2@files.example/a",
      "https://me:hunter2/hunter2@files.example/a.tgz",
      "a@git+https://me:hunter2#hunter2@files.example/a.git",
      "me:hunter2@files.example:u/p",
      "htps://files.example/a.tgz?token=hunter2",
    ]
  ) {
    assert.throws(() => parseSpec(text), (error) => {
      assert.match(error.message, /files\.example/);
      return !error.message.includes("hunter2");
    });
  }
});

test("jsr: names the package that JSR serves to npm clients", () => {
  const { name, subSpec } = parseSpec("jsr:@std/path@^1");
  assert.deepEqual([name, subSpec.name, subSpec.fetchSpec], ["@std/path", "@jsr/std__path", "^1"]);
});

test("Windows paths keep their drive", () => {
  assert.deepEqual(locatePath("..\\lib", "C:\\code\\app", true), {
    fetchSpec: "C:\\code\\lib",
    saveSpec: "file:../lib",
  });
  assert.equal(locatePath("file:///D:/a.tgz", "C:\\code", true).fetchSpec, "D:\\a.tgz");
});
