import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { install, memoryStorage } from "../../../mod.ts";
import { parseLockfile } from "../../../src/project/lockfiles/npm.ts";

const MANIFEST = {
  dependencies: {
    a: "^1",
    old: "npm:@s/b@1",
    lib: "file:lib",
    git: "git+https://git.example/r.git",
  },
  devDependencies: { "@s/b": "2" },
};
const fetched = { resolved: "https://registry.example/a.tgz", integrity: "sha512-AAAA" };
const packages = {
  "": MANIFEST,
  "lib": { version: "1.0.0" },
  "node_modules/lib": { resolved: "lib", link: true },
  "node_modules/git": { version: "1.0.0", resolved: "git+https://git.example/r.git#abc" },
  "node_modules/old": { name: "@s/b", version: "1.0.0", os: ["!aix"] },
  "node_modules/@s/b": { version: "2.0.0", dev: true, peerDependencies: { a: "*" } },
  "node_modules/a": {
    version: "1.2.0",
    ...fetched,
    bin: { a: "./cli.js" },
    dependencies: { c: "1", "@s/b": "1" },
    bundleDependencies: ["c"],
  },
  "node_modules/a/node_modules/c": { version: "1.0.0", inBundle: true },
  "node_modules/a/node_modules/@s/b": { version: "1.0.0" },
};
const dependencies = {
  a: {
    version: "1.2.0",
    ...fetched,
    requires: { c: "1" },
    dependencies: { c: { version: "1.0.0", bundled: true } },
  },
  old: { version: "npm:@s/b@1.0.0" },
  lib: { version: "file:lib" },
};

export const seeds = () =>
  [{ lockfileVersion: 3, packages }, { lockfileVersion: 1, dependencies }]
    .flatMap((lockfile) =>
      [0, 2].map((indent) => Buffer.from(JSON.stringify(lockfile, null, indent)))
    );

export async function run(bytes) {
  parseLockfile(bytes, "package-lock.json");
  const storage = memoryStorage();
  await storage.write("package-lock.json", bytes);
  await storage.write("package.json", Buffer.from(JSON.stringify(MANIFEST)));
  await storage.write("lib/package.json", Buffer.from('{"name":"lib","version":"1.0.0"}'));
  const report = await install(storage, {
    ...{ frozen: true, dryRun: true, offline: true, npmrc: false, cache: false, tufMirror: false },
    registry: "http://127.0.0.1:1/",
    fetch: () => assert.fail("It made a request"),
  });
  for (const { path } of report.packages) {
    assert.match(path, /^(lib\/)?(node_modules\/(@[^/\\]+\/)?[^./\\][^/\\]*(\/|$))+$/);
  }
  const direct = report.packages.filter(({ dependents }) => dependents.some(({ path }) => !path));
  assert.deepEqual(direct.map(({ path }) => path.slice(13)), ["@s/b", "a", "git", "lib", "old"]);
}
