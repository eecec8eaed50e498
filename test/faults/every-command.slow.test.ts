// Each command meets a registry that puts escapes, names of Object's members and the caller's own
// token wherever it can.
import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { run } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { startRegistry } from "../support/registry.ts";

const TOKEN = "hunter2hunter2";
const HOSTILE = "\x1b]0;title\x07\x9b31m\u202e\r\nforged";
const MEMBERS = ["__proto__", "constructor", "toString"];
const each = (value) => Object.fromEntries(MEMBERS.map((name) => [name, value]));

buildIfStale();
const registry = await startRegistry({ token: TOKEN });
after(registry.close);
registry.put("/-/npm/v1/keys", {
  keys: [registry.signer.key, { ...registry.signer.key, keyid: HOSTILE }],
});
registry.publish({ name: "@s/__proto__", version: "1.0.0-constructor" }, {}, {
  tag: "constructor",
});
const { url } = registry.publish({
  name: "constructor",
  version: "1.0.0",
  deprecated: HOSTILE,
  description: HOSTILE,
  engines: { node: HOSTILE },
  bin: each("__proto__"),
  scripts: { ...each(HOSTILE), install: HOSTILE },
  dependencies: { "@s/__proto__": "constructor" },
  optionalDependencies: { refused: "1", [HOSTILE]: HOSTILE },
}, { ...each("text"), [HOSTILE]: "", [`link${HOSTILE}`]: { type: "2", linkname: HOSTILE } });
registry.intercept(/^\/refused/, ({ headers }, response) => {
  response.writeHead(403).end(JSON.stringify({ error: HOSTILE + headers.authorization }));
});

const project = tempFolder({
  "package.json": JSON.stringify({ name: "app", version: "1.0.0", description: HOSTILE }),
});
const flags = [
  `--registry=${registry.url}`,
  `--${registry.url.slice("http:".length)}:_authToken=${TOKEN}`,
  `--keys=${JSON.stringify([registry.signer.key])}`,
  `--cache=${join(project, "cache")}`,
  "--no-npmrc",
  "--no-tuf-mirror",
  "--no-json",
];
const withPassword = url.replace("//", `//me:${TOKEN} x@`);

/** Each call, its exit code, and what it must print. They build on each other. */
const CALLS = [
  [["resolve", "@s/__proto__@constructor"], 0, /__proto__-1\.0\.0-constructor\.tgz/],
  [["resolve", "constructor@__proto__"], 1, /ETARGET/],
  [["manifest", "constructor", "--full-metadata"], 0, /"__proto__": "__proto__"/],
  [["packument", "refused"], 1, /E403/],
  [["extract", "constructor", "out"], 0, /title/],
  [["verify", "constructor"], 0, /title/],
  [["tarball", withPassword, "a.tgz"], 1, /E401/],
  [["pack", "constructor", "--dry-run"], 0, /title/],
  [["install", "constructor"], 0, /title/],
  [["ci", "--parseable"], 0, /title/],
  [["why", "@s/__proto__"], 0, /constructor@1\.0\.0 wants constructor/],
  [["size", "constructor"], 0, /2 packages/],
  [["audit", "signatures"], 0, /2 packages/],
  [["trust", "add", registry.url], 1, /title/],
  [["cache", "ls"], 0, /constructor@1\.0\.0/],
  [["remove", "toString", `a${HOSTILE}`], 1, /title/],
  [["pack", `--a${HOSTILE}`], 2, /title/],
];

for (const [args, status, expected] of CALLS) {
  test(`lading ${JSON.stringify(args[0])} prints no escape, forged line or token`, async () => {
    const outcome = await run([process.execPath, bin, ...flags, ...args], { cwd: project });
    const text = outcome.stdout + outcome.stderr;
    assert.equal(outcome.status, status, text);
    assert.match(text, expected);
    assert.doesNotMatch(text, /[^\P{Cc}\n\t]|\u202e|^forged|hunter2/mu);
  });
}

test("the files have their names, and none holds the token", () => {
  const files = readTree(project, "latin1");
  for (const folder of ["out", "node_modules/constructor"]) {
    for (const name of MEMBERS) assert.equal(files[`${folder}/${name}`], "text");
  }
  assert.match(files["package-lock.json"], /"node_modules\/@s\/__proto__"/);
  assert.ok(Object.keys(files).some((path) => path.startsWith("cache/")));
  const holders = Object.entries(files).filter((file) => file.join().includes(TOKEN));
  assert.deepEqual(holders, []);
});
