import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient, manifest, packument, resolve, unpack } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { refusal, registryFor } from "../support/loopback.ts";
import { seeded } from "../support/random.ts";
import { requireTool } from "../support/tools.ts";

async function setUp(t, settings) {
  const registry = await registryFor(t, settings);
  for (const version of ["1.0.0", "1.1.0", "2.0.0"]) {
    registry.publish({ name: "a", version }, {}, { time: `202${version[0]}-01-01T00:00:00.000Z` });
  }
  const paths = () => registry.requests.splice(0).map(({ path }) => path);
  return { registry, paths, client: createClient(registry.options) };
}

test("the small documents answer alone only where npm would pick the same", async (t) => {
  const { registry, paths, client } = await setUp(t);
  const ask = async (spec, options) => [(await client.manifest(spec, options)).version, ...paths()];
  assert.deepEqual(await ask("a@v1.0.0"), ["1.0.0", "/a/1.0.0"]);
  assert.deepEqual(await ask("a@>=1"), ["2.0.0", "/a/latest"]);
  assert.deepEqual(await ask("a@1"), ["1.1.0", "/a/latest", "/a"]);
  assert.deepEqual(await ask("a", { before: "2021-06-01" }), ["1.1.0", "/a"]);
  registry.edit("a", ({ versions }) => versions["2.0.0"].deprecated = "no");
  assert.deepEqual(await ask("a"), ["1.1.0", "/a/latest", "/a"]);
  assert.deepEqual(await ask("a@latest"), ["2.0.0", "/a/latest"]);
});

test("a version that is missing does not switch the small documents off", async (t) => {
  const { paths, client } = await setUp(t);
  const { message } = await refusal(client.manifest("a@1.0.5"), "ETARGET");
  assert.match(message, /latest \(2\.0\.0\).*1\.0\.0, 1\.1\.0/);
  assert.equal((await refusal(client.manifest("absent"), "E404")).statusCode, 404);
  paths();
  await client.manifest("a@1.0.0");
  assert.deepEqual(paths(), ["/a/1.0.0"]);
});

test("a stored entry that fails is asked for anew, as after a version was replaced", async (t) => {
  const { registry } = await setUp(t);
  const options = { ...registry.options, cache: tempFolder() };
  await manifest("a@1.0.0", options);
  const { integrity } = registry.publish({ name: "a", version: "1.0.0" }, { "new.js": "" });
  assert.equal((await unpack("a@1.0.0", options)).integrity, integrity);
  assert.equal((await manifest("a@1.0.0", { ...options, offline: true }))._integrity, integrity);
});

test("a scope's registry serves that scope, and its credentials stay with it", async (t) => {
  const [open, closed] = [await registryFor(t), await registryFor(t, { token: "s3cret" })];
  open.publish({ name: "a", version: "1.0.0" });
  const { url } = closed.publish({ name: "@s/a", version: "1.0.0" });
  const options = { ...closed.options, registry: open.url, "@s:registry": closed.url };
  assert.equal(await resolve("@s/a", options), url);
  await unpack("a", options);
  assert.ok(open.requests.every(({ headers }) => !headers.authorization));
  assert.equal(closed.requests[0].url, "/@s%2fa/latest");
  await refusal(manifest("@s/a", { ...open.options, "@s:registry": closed.url }), "E401");
});

test("a manifest cannot claim findings of its own", async (t) => {
  const registry = await registryFor(t, { sign: false });
  const claims = { _signatures: [{}], _attestations: {}, _integrity: "x", _size: 1, _time: "x" };
  const { integrity } = registry.publish({ name: "a", version: "1.0.0", ...claims });
  const found = await manifest("a", { ...registry.options, verifySignatures: false });
  assert.deepEqual(Object.keys(claims).filter((field) => field in found), ["_integrity"]);
  assert.equal(found._integrity, integrity);
});

test("generated packuments give the manifests that pacote gives", async (t) => {
  const pacote = requireTool("pacote");
  const registry = await registryFor(t, { sign: false });
  const random = seeded(3);
  const some = (fields) =>
    Object.fromEntries(Object.entries(fields).filter(() => random.chance(0.3)));
  const version = () => `${random.below(3)}.${random.below(3)}.0${random.pick(["", "", "-rc.1"])}`;
  const settle = (promise) =>
    promise.then((value) => JSON.parse(JSON.stringify(value)), (e) => e.code);
  let picked = 0;
  for (let round = 0; round < 40; round++) {
    const name = random.pick(["p", "@s/p", "Upper"]) + round;
    random.some(1, 8, () =>
      registry.publish(
        {
          name,
          version: version(),
          ...some({
            deprecated: "old",
            engines: { node: random.pick(["<4", ">=4"]) },
            bin: random.pick(["./cli.js", { "../x": "../y" }, ["a/b.js"]]),
            bundledDependencies: random.pick([true, ["b"]]),
            dependencies: { b: "1", c: "2" },
            optionalDependencies: { c: "2" },
            funding: "https://fund.example/",
            scripts: { test: "run", odd: 1 },
          }),
        },
        {},
        {
          tag: random.pick(["latest", "latest", "next"]),
          time: `202${random.below(4)}-01-01T00:00:00.000Z`,
          dist: some({ integrity: undefined }),
        },
      ));
    registry.edit(name, ({ versions, time }) => {
      versions["0.4.0rc7x.y.z!"] = { name };
      time["0.4.0rc7x.y.z!"] = "2011-01-01T00:00:00.000Z";
    });
    for (const wanted of ["", "@latest", "@next", `@${version()}`, `@^${version()}`, "@1 || 2"]) {
      const spec = random.pick(["", "", "alias@npm:"]) + name + wanted;
      const more = some({ fullMetadata: true, before: new Date("2021-06-01"), defaultTag: "next" });
      const ours = await settle(manifest(spec, { ...registry.options, ...more }));
      const theirs = { registry: registry.url, cache: null, ...more };
      assert.deepEqual(
        ours,
        await settle(pacote.manifest(spec, theirs)),
        `${spec} ${Object.keys(more)}`,
      );
      if (ours.version) picked++;
    }
    const theirs = await pacote.packument(name, { registry: registry.url });
    assert.deepEqual(await packument(name, registry.options), theirs);
  }
  assert.ok(picked > 100);
});
