import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { findProgram } from "../support/runtimes.ts";
import { integrityOf } from "../support/tarballs.ts";
import { lading } from "./trust-runner.ts";

const needsTerminal = {
  skip: !(process.platform === "linux" && findProgram("script")) && "needs util-linux's script",
};

/** A project in which `app` needs `left` and `right`, and `tool` is for development. */
async function start(t, change = () => {}) {
  const registry = await registryFor(t);
  const entry = (name, more) => {
    const { version, integrity } = registry.publish({ name, version: "1.0.0" });
    return { version, integrity, ...more };
  };
  const packages = {
    "": { dependencies: { app: "1" }, devDependencies: { tool: "1" } },
    "node_modules/app": entry("app", { dependencies: { left: "1", right: "1" } }),
    "node_modules/left": entry("left"),
    "node_modules/right": entry("right"),
    "node_modules/tool": entry("tool", { dev: true }),
    "node_modules/fork": { version: "1.0.0", resolved: "git+https://git.example/fork.git#abc" },
  };
  change(packages, registry);
  const folder = tempFolder({
    "package-lock.json": JSON.stringify({ lockfileVersion: 3, packages }),
    "keys.json": JSON.stringify([registry.signer.key]),
  });
  const call = ["audit", "signatures", `--registry=${registry.url}`, "--no-tuf-mirror"];
  return {
    registry,
    folder,
    audit: (...args) => lading(folder, [...call, "--keys=keys.json", ...args]),
    auditWithoutKeys: (answer) => lading(folder, call, answer),
  };
}

test("audit signatures gives the verdict, then each cause with who needs the package, and exits with 1", async (t) => {
  const { audit } = await start(t, (packages, registry) => {
    packages["node_modules/left"].integrity = integrityOf("other");
    registry.edit("right", ({ versions }) => versions["1.0.0"].dist.signatures[0].sig = "AAAA");
    registry.publish({ name: "tool", version: "1.0.0" }, {}, { signer: false });
  });
  const { status, stdout } = await audit("--no-json");
  const parts = stdout.trim().split("\n\n").map((part) => part.split("\n"));
  assert.deepEqual([status, parts[0]], [1, ["Failed: 3 packages cannot be trusted"]]);
  assert.deepEqual(parts.slice(1, -1).map((lines) => lines.slice(0, 2)), [
    ["Wrong hash (EINTEGRITY)", "  left@1.0.0  needed by app@1.0.0"],
    ["Invalid signature (EINTEGRITYSIGNATURE)", "  right@1.0.0  needed by app@1.0.0"],
    ["No signature (EMISSINGSIGNATURE)", "  tool@1.0.0  needed by the project's devDependencies"],
  ]);
  for (const lines of parts.slice(1, -1)) assert.match(lines.at(-1), /^ {2}What to do: \w/);
  assert.deepEqual(parts.at(-1), [
    "Audited 4 packages (2 direct, 2 transitive) of package-lock.json",
    "  signed      1 package with a verified signature",
    "  provenance  0 packages with a verified build",
    "  skipped     1 git",
  ]);

  const { invalid, missing } = JSON.parse((await audit("--json", "--omit=dev")).stdout);
  assert.deepEqual([invalid.map(({ name }) => name), missing], [["left", "right"], []]);
  assert.equal((await audit("app@1.0.0", "--type=registry")).status, 0);
});

test("audit signatures fails where nothing is verified, and refuses a wrong call", async (t) => {
  const { audit, folder } = await start(t);
  assert.match((await audit("--no-json")).stdout, /^Passed: 4 packages as published\n/);
  const { status, stderr } = await audit("--type=build");
  assert.deepEqual([status, stderr], [1, "lading: nothing could be verified\n"]);
  for (const flag of ["--type=all", "--omit=test"]) assert.equal((await audit(flag)).status, 2);
  assert.equal((await lading(folder, ["audit", "fix"])).status, 2);
});

test("with no terminal, an unknown key is shown once, and nobody is asked", async (t) => {
  const { registry, audit } = await start(t);
  const { status, stdout } = await audit("--keys=[]", "--no-json");
  assert.equal(status, 1);
  const [advice, ...others] = stdout.match(/^.* is signed with the key .*/gm);
  assert.ok(advice.includes(registry.signer.key.keyid) && others.length === 0);
  assert.ok(advice.includes(`lading trust add ${registry.url}`));
});

test("on a terminal, an unknown key can be approved for good", needsTerminal, async (t) => {
  const { registry, folder, auditWithoutKeys } = await start(t);
  const { keyid } = registry.signer.key;
  for (const answer of ["no\n", "y\n", "SHA256:other\n", "\x04", "\x03"]) {
    const { status, stdout } = await auditWithoutKeys(answer);
    assert.ok(status > 0 && stdout.includes(`  ${keyid}\r\n`), stdout);
    assert.ok(!existsSync(join(folder, "lading-trust.json")));
  }
  const approved = await auditWithoutKeys("yes\n");
  assert.deepEqual([approved.status, approved.stdout.match(/Trust this key/g).length], [0, 1]);
  const isSavedIn = (name) => existsSync(join(folder, name));
  assert.deepEqual(["lading-trust.json", ".npmrc"].map(isSavedIn), [true, false]);
  const later = await auditWithoutKeys("no\n");
  assert.deepEqual([later.status, later.stdout.includes("Trust this key")], [0, false]);

  const other = await start(t);
  assert.equal((await other.auditWithoutKeys(`${other.registry.signer.key.keyid}\n`)).status, 0);
});

test("no text of a registry or a lockfile reaches the terminal as an escape", async (t) => {
  const { audit } = await start(t, (packages, registry) => {
    packages["node_modules/app"].version = "1\x1b[2J\nPassed";
    registry.edit("left", ({ versions }) => {
      versions["1.0.0"].dist.signatures[0].keyid = "\x1b]0;title\x07\x9b2J\nPassed";
    });
  });
  for (const flag of ["--json", "--no-json"]) {
    const { status, stdout, stderr } = await audit(flag);
    assert.equal(status, 1);
    assert.doesNotMatch(stdout + stderr, /(?!\n)\p{Cc}|^Passed/mu);
  }
});

test("verify-signatures is audit signatures", async (t) => {
  const { registry, folder, audit } = await start(t);
  const flags = [`--registry=${registry.url}`, "--no-tuf-mirror", "--keys=keys.json"];
  for (const args of [[], ["left"], ["--omit=dev"]]) {
    const { status, stdout } = await lading(folder, ["verify-signatures", ...flags, ...args]);
    assert.equal(status, 0);
    assert.deepEqual(
      JSON.parse(stdout).verified,
      JSON.parse((await audit(...args)).stdout).verified,
    );
  }
});
