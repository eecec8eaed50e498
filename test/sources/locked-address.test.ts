import assert from "node:assert/strict";
import { test } from "node:test";
import { install, manifest, memoryStorage, resolve, verify } from "../../mod.ts";
import { writeTree } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { needsNpm12, npm12, projectWith } from "../support/projects.ts";

const PACKAGES = { "b@1.0.0": {}, "a@1.0.0": { dependencies: { b: "^1.0.0" } } };
const CASES = [
  ["a", "1.0.1", "none", "EALLOWREMOTE"],
  ["a", "1.0.0", "none", "EALLOWREMOTE"],
  ["b", "1.0.1", "root", "EALLOWREMOTE"],
  ["a", "1.0.1", "root", "installed"],
  ["b", "1.0.1", "all", "installed"],
];

for (const [name, version, allowRemote, expected] of CASES) {
  const title =
    `${name}@${version} locked to another host, allow-remote=${allowRemote}: ${expected}`;
  test(title, needsNpm12, async (t) => {
    const project = await projectWith(t, PACKAGES, { dependencies: { a: "^1.0.0" } });
    const elsewhere = await registryFor(t);
    await project.install();
    const lock = project.json("package-lock.json");
    const entry = lock.packages[`node_modules/${name}`];
    const { url, integrity } = elsewhere.publish({ name, version, ...PACKAGES[`${name}@1.0.0`] });
    Object.assign(entry, { version, resolved: url }, version === "1.0.0" ? {} : { integrity });
    writeTree(project.folder, { "package-lock.json": JSON.stringify(lock) });

    const ours = await project.install({ frozen: true, overwrite: true, allowRemote })
      .then(() => "installed", ({ code }) => code);
    assert.deepEqual([ours, elsewhere.requests.length > 0], [expected, expected === "installed"]);
    const theirs = await npm12(
      ["ci", `--allow-remote=${allowRemote}`],
      project.folder,
      project.registry,
    )
      .then(() => "installed", ({ stderr }) => /code (\w+)/.exec(stderr)[1]);
    assert.equal(theirs, expected);
  });
}

test("a host that the registry itself names is no remote source", async (t) => {
  const project = await projectWith(t, {}, { dependencies: { a: "1" } });
  const { tarball, url } = (await registryFor(t)).publish({ name: "a", version: "1.0.0" });
  project.registry.publishTarball(tarball, { dist: { tarball: url } });
  await project.install({ allowRemote: "none" });
  const report = await project.install({ frozen: true, overwrite: true, allowRemote: "none" });
  assert.equal(report.signatures.verified, 1);
});

test("an http: tarball on an https: registry's host is https: everywhere", async (t) => {
  const registry = await registryFor(t);
  const path = "registry.example/a/-/a-1.0.0.tgz";
  registry.publish({ name: "a", version: "1.0.0" }, {}, { dist: { tarball: `http://${path}` } });
  const options = {
    ...registry.options,
    registry: "https://registry.example/",
    fetch: (url, init) => fetch(registry.url + new URL(url).pathname.slice(1), init),
  };
  const project = memoryStorage();
  await install(project, { ...options, add: ["a"] });
  const lock = JSON.parse(new TextDecoder().decode(await project.read("package-lock.json")));
  const addresses = [
    await resolve("a@1.0.0", options),
    (await manifest("a", options))._resolved,
    (await verify("a", options)).resolved,
    lock.packages["node_modules/a"].resolved,
  ];
  assert.deepEqual(addresses, Array(4).fill(`https://${path}`));
});
