import assert from "node:assert/strict";
import { test } from "node:test";
import lading, { createClient, diff } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { refusal, registryFor } from "../support/loopback.ts";
import { packageTarball } from "../support/tarballs.ts";
import { provenanceOf, publishAttested } from "../trust/support/attestations.ts";
import { BUILD, createSigstore } from "../trust/support/sigstore.ts";

const V1 = { name: "a", version: "1.0.0" };
const V2 = { name: "a", version: "2.0.0" };
const bytes = (text) => new TextEncoder().encode(text);
const linesOf = ({ notices }) => notices.map(({ code, message }) => `${code} ${message}`);

test("diff() gives both receipts and the files that differ, in order", async (t) => {
  const registry = await registryFor(t);
  registry.publish(V1, { "z.js": "old", same: "s", gone: "", "lib/x": "12" });
  registry.publish(V2, { "z.js": "new", same: "s", come: "", "lib/x": "123" });
  const options = { ...registry.options, filter: (path) => path !== "package.json" };
  const result = await diff("a@1", "a@2", options);
  assert.deepEqual(result.files, [
    { path: "come", change: "added", after: bytes("") },
    { path: "gone", change: "removed", before: bytes("") },
    { path: "lib/x", change: "modified", before: bytes("12"), after: bytes("123") },
    { path: "z.js", change: "modified", before: bytes("old"), after: bytes("new") },
  ]);
  assert.deepEqual(result.notices, []);
  assert.deepEqual(result.to, await lading.verify("a@2", options));
  assert.deepEqual(await createClient(options).diff("a@1", "a@2"), result);
  assert.deepEqual((await lading.diff("a@2", "a", options)).files, []);
});

test("either side must pass every check", async (t) => {
  const registry = await registryFor(t);
  registry.publish(V1);
  registry.put(registry.publish(V2).path, packageTarball(V2, { evil: "" }));
  await refusal(diff("a@1", "a@2", registry.options), "EINTEGRITY");
  await refusal(diff("a@2", "a@1", registry.options), "EINTEGRITY");
  await refusal(diff("a@1", "a@3", registry.options), "ETARGET");
  await refusal(diff("a@1", undefined, registry.options), "EINVALIDSPEC");
  const { integrity } = await lading.verify("a@1", registry.options);
  await refusal(diff("a@1", "a@1", { ...registry.options, integrity }), "EINVALIDOPTION");
});

const SETUP = { scripts: { postinstall: "node ./setup" } };
const UPDATES = {
  "a new script": [{}, SETUP, /^INSTALLSCRIPT a@2.0.0 has a new postinstall script: "node/],
  "a changed script": [SETUP, { scripts: { postinstall: "sh" } }, /^INSTALLSCRIPT .* to "sh"$/],
  "a script's changed file": [
    { ...SETUP, files: { "setup.js": "1" } },
    { ...SETUP, files: { "setup.js": "2" } },
    /^INSTALLSCRIPT .* changes "setup.js"/,
  ],
  "an unchanged script": [
    { ...SETUP, files: { "setup.js": "1", other: "1" } },
    { ...SETUP, files: { "setup.js": "1", other: "2" } },
  ],
  "scripts that no install runs": [SETUP, { scripts: { test: "t", prepare: "p" } }],
  "a binding.gyp": [{}, { files: { "binding.gyp": "{}" } }, /^INSTALLSCRIPT .*node-gyp rebuild/],
  "a binding.gyp that is switched off": [{}, { gypfile: false, files: { "binding.gyp": "{}" } }],
  "a bundled package's script": [
    {},
    { files: { "node_modules/@s/b/package.json": JSON.stringify(SETUP) } },
    /^INSTALLSCRIPT .* postinstall script in "node_modules.@s.b"/,
  ],
  "a script in the tarball alone": [{}, { ...SETUP, entry: {} }, /^INSTALLSCRIPT/],
  "a script in the entry alone": [{}, { entry: SETUP }, /^INSTALLSCRIPT/],
  "a script that the entry only announces": [
    {},
    { entry: { hasInstallScript: true } },
    /^INSTALLSCRIPT/,
  ],
  "new dependencies": [
    { dependencies: { b: "1" } },
    {
      dependencies: { b: "2", constructor: "1" },
      optionalDependencies: { d: "1" },
      peerDependencies: { e: "1", f: "1" },
      peerDependenciesMeta: { f: { optional: true } },
      devDependencies: { g: "1" },
    },
    /^NEWDEPENDENCY .*"constructor@1"/,
    /^NEWDEPENDENCY .*"d@1"/,
    /^NEWDEPENDENCY .*"e@1"/,
  ],
  "another source under an old name": [
    { dependencies: { b: "1", c: "1", d: "npm:x@1" } },
    { dependencies: { b: "npm:c@1", c: "https://u:word@host.example/c.tgz", d: "npm:x@2" } },
    /^NEWDEPENDENCY .*"b@npm:c@1"/,
    /^NEWDEPENDENCY .*"c@https:..host.example/,
  ],
  "a new command": [{ bin: "x.js" }, { bin: { a: "y.js", npm: "y.js" } }, /^NEWBIN .*"npm"$/],
  "another licence": [{ license: "MIT" }, { license: "BUSL-1.1" }, /^LICENSECHANGED .*MIT.*BUSL/],
  "a lost licence": [{ license: "MIT" }, {}, /^LICENSECHANGED .* to none$/],
  "a licence spelt another way": [{ licenses: [{ type: "MIT" }] }, { license: "MIT" }],
  "fields of the wrong type": [{}, { scripts: "x", dependencies: [1], bin: 1, license: 1 }],
  "control characters": [{}, { scripts: { install: "\x9b\u202e" } }, /"\\u009b\\u202e"$/],
};

test("notices name what is new, and only that, whatever the filter", async (t) => {
  const registry = await registryFor(t);
  for (const [title, [before, after, ...expected]] of Object.entries(UPDATES)) {
    for (const [id, { files, entry, ...fields }] of [[V1, before], [V2, after]]) {
      const manifest = { ...id, ...entry ?? fields };
      registry.publishTarball(packageTarball({ ...id, ...fields }, files), { manifest });
    }
    const lines = linesOf(await diff("a@1", "a@2", { ...registry.options, filter: () => false }));
    assert.equal(lines.length, expected.length, `${title}: ${lines}`);
    expected.forEach((pattern, index) => assert.match(lines[index], pattern, title));
  }
});

test("a changed or lost signer is noticed, and a new build by the same one is not", async (t) => {
  const [registry, sigstore] = [await registryFor(t), createSigstore()];
  const attested = (version, build) =>
    publishAttested(registry, { name: "a", version }, (release) => [
      provenanceOf(sigstore, release, { build: { ...BUILD, ...build } }),
    ]);
  attested("1.0.0");
  attested("2.0.0", { ref: "refs/tags/v2", commit: "f".repeat(40) });
  attested("3.0.0", { repository: "https://github.com/thief/widget" });
  registry.publish({ name: "a", version: "4.0.0" });
  registry.publish({ name: "a", version: "5.0.0" }, {}, { signer: false });
  const options = { ...registry.options, trustedRoot: sigstore.trustedRoot };
  const told = async (from, to) => linesOf(await diff(from, to, options)).join("\n");
  assert.equal(await told("a@1", "a@2"), "");
  assert.match(await told("a@2", "a@3"), /^SIGNERCHANGED a@3.*thief\/widget.*a@2.*acme\/widget.*$/);
  assert.match(await told("a@2", "a@4"), /^PROVENANCELOST a@4.*acme\/widget.*$/);
  assert.equal(await told("a@4", "a@2"), "");
  assert.match(await told("a@4", "a@5"), /^SIGNATURELOST a@5.*$/);
  assert.equal(await told("a@4", tempFolder({ "package.json": JSON.stringify(V2) })), "");
});
