import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { install, memoryStorage } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { readStorage, registryFor } from "../support/loopback.ts";
import { faultsOf, stock } from "../support/projects.ts";
import { seeded } from "../support/random.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 60);
const RANGES = ["1", "2", "3", "1 || 2", ">=2", "*", "*"];

/** Few names and few versions, so that ranges and peers get in each other's way. */
function someWorld(random, prefix) {
  const names = random.some(4, 9, (index) => `${prefix}-${index}`);
  // Half of the worlds have cycles.
  const hasCycles = random.chance(0.5);
  const some = (most, from = 0) =>
    Object.fromEntries(
      random.some(
        0,
        from < names.length ? most : 0,
        () => [random.pick(names.slice(from)), random.pick(RANGES)],
      ),
    );
  const packages = names.flatMap((name, index) =>
    [1, 2, 3].map((major) => {
      const from = hasCycles ? 0 : index + 1;
      const [dependencies, peerDependencies] = [some(2, from), some(random.pick([0, 1, 2]), from)];
      delete dependencies[name];
      delete peerDependencies[name];
      const optional = Object.keys(peerDependencies).map((
        peer,
      ) => [peer, { optional: random.chance(0.25) }]);
      return [`${name}@${major}.0.0`, {
        dependencies,
        peerDependencies,
        peerDependenciesMeta: Object.fromEntries(optional),
      }];
    })
  );
  const steps = random.some(3, 3, () => ({
    add: Object.entries(some(3)).map((pair) => pair.join("@")),
    remove: Object.keys(some(1)),
  }));
  steps.push({ update: random.chance(0.3) || random.pick(names) });
  return { packages: Object.fromEntries(packages), steps };
}

test("npm finds no fault with random trees, and each is stable once locked", async (t) => {
  const registry = await registryFor(t, { sign: false });
  const options = { ...registry.options, cache: memoryStorage() };
  const outcomes = { clean: 0, warned: 0, refused: 0 };
  for (let seed = Number(process.env.SEED ?? 0), end = seed + ROUNDS; seed < end; seed++) {
    const { packages, steps } = someWorld(seeded(seed), `p${seed}`);
    stock(registry, packages);
    const storage = linkingStorage();
    await storage.write("package.json", new TextEncoder().encode("{}"));
    for (const step of steps) {
      const report = await install(storage, { ...options, ...step }).catch((error) => {
        assert.equal(error.code, "ERESOLVE", `seed ${seed}: ${error.stack}`);
        assert.match(error.message, /, but /);
        if (process.env.SHOW) console.log(seed, error.message);
      });
      const conflicts = report?.warnings.filter(({ code }) => code === "PEERCONFLICT").length;
      outcomes[report ? conflicts ? "warned" : "clean" : "refused"]++;
      if (!report) continue;
      const files = await readStorage(storage);
      const { "package.json": manifest, "package-lock.json": lockfile } = files;
      const faults = await faultsOf(
        tempFolder({ "package.json": manifest, "package-lock.json": lockfile }),
      );
      const unexplained = faults.filter((fault) => !conflicts || !fault.startsWith("INVALID peer"));
      assert.deepEqual(unexplained, [], `seed ${seed}`);
      for (const frozen of [true, false]) {
        await install(storage, { ...options, frozen }).catch((error) =>
          assert.fail(`seed ${seed}: ${error}`)
        );
        assert.deepEqual(await readStorage(storage), files, `seed ${seed}`);
      }
    }
  }
  t.diagnostic(JSON.stringify(outcomes));
  assert.ok(outcomes.clean > 2 * ROUNDS && outcomes.refused > 0, JSON.stringify(outcomes));
});

/** Memory with links, which a cycle of versions needs. A link is a file that says where it points. */
function linkingStorage() {
  const storage = memoryStorage();
  return {
    ...storage,
    link: (path, target) => storage.write(path, new TextEncoder().encode(target), { mode: 0 }),
    async stat(path) {
      const status = await storage.stat(path);
      if (status?.mode !== 0) return status;
      return {
        ...status,
        kind: "link",
        target: new TextDecoder().decode(await storage.read(path)),
      };
    },
  };
}
