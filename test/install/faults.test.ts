import assert from "node:assert/strict";
import { test } from "node:test";
import { install, LadingError, memoryStorage } from "../../mod.ts";
import { readStorage, refusal } from "../support/loopback.ts";
import { projectWith, snapshot, stock } from "../support/projects.ts";

const PACKAGES = {
  "c@1.0.0": {},
  "c@2.0.0": {},
  "a@1.0.0": { dependencies: { c: "1" }, content: { "old.js": "" } },
  "a@2.0.0": { dependencies: { c: "2" }, content: { "new.js": "" } },
  "b@1.0.0": { dependencies: { c: "1" } },
  "d@1.0.0": {},
};
const OLD = { add: ["a@1", "b", "d"] };
const NEW = { add: "a@2", remove: "d" };

/** A copy of `files` whose calls fail from the `first` to the `last`. */
async function failing(files, first, last) {
  const sound = memoryStorage();
  for (const [path, text] of Object.entries(files)) {
    await sound.write(path, new TextEncoder().encode(text));
  }
  let calls = 0;
  const wrap = (method) => (...args) => {
    if (++calls >= first && calls <= last) throw new Error("The back end is down");
    return sound[method](...args);
  };
  const storage = Object.fromEntries(
    ["read", "write", "remove", "list"].map((name) => [name, wrap(name)]),
  );
  return { sound, storage, hasFailed: () => calls >= first };
}

for (const isForGood of [false, true]) {
  test(`a back end that throws at its nth call${isForGood ? ", and ever after" : ""}`, async (t) => {
    const { registry } = await projectWith(t, PACKAGES);
    const options = { ...registry.options, cache: memoryStorage() };
    const model = memoryStorage();
    await install(model, { ...options, ...OLD });
    const old = await readStorage(model);
    await install(model, { ...options, ...NEW });
    const wanted = await readStorage(model);

    let nth = 1;
    for (;; nth++) {
      const { sound, storage, hasFailed } = await failing(old, nth, isForGood ? Infinity : nth);
      const outcome = await install(storage, { ...options, ...NEW }).catch((error) => error);
      if (!hasFailed()) break;
      if (outcome instanceof Error) {
        assert.ok(outcome instanceof LadingError && outcome.code === "ESTORAGE", outcome);
      }
      if (!isForGood) {
        assert.deepEqual(await readStorage(sound), outcome.code ? old : wanted, `call ${nth}`);
      }
      await install(sound, { ...options, ...NEW });
      assert.deepEqual(await readStorage(sound), wanted, `after call ${nth}`);
    }
    assert.ok(nth > 30);
  });
}

test("a download that is forged, broken or aborted leaves the project as it was", async (t) => {
  const project = await projectWith(t, PACKAGES, {});
  await project.install(OLD);
  const before = snapshot(project.folder);
  const controller = new AbortController();
  const end = project.registry.intercept(/c-2/, () => controller.abort("enough"));
  await assert.rejects(
    project.install({ ...NEW, signal: controller.signal }),
    (reason) => reason === "enough",
  );
  end();
  project.registry.put("/c/-/c-2.0.0.tgz", new Uint8Array(100));
  await refusal(project.install(NEW), "EINTEGRITY");
  project.registry.publishTarball(new Uint8Array(700).fill(1), {
    manifest: { name: "c", version: "2.0.0" },
  });
  await refusal(project.install(NEW), "TAR_BAD_ARCHIVE");
  assert.deepEqual(snapshot(project.folder), before);
});

test("a chain with no end is refused", async (t) => {
  const project = await projectWith(t, {}, {});
  const { registry } = project;
  registry.intercept(/^\/link-\d+$/, (request, _, proceed) => {
    const number = +request.url.split("-")[1];
    stock(registry, {
      [`link-${number}@1.0.0`]: { dependencies: { [`link-${number + 1}`]: "1" } },
    });
    proceed();
  });
  const error = await refusal(
    project.install({ add: "link-0", limits: { packages: 40 } }),
    "ELIMIT",
  );
  assert.match(error.message, /the project > link-0@1\.0\.0 > .* > … > .*limits\.packages \(40\)/);
  assert.ok(registry.requests.length < 100);

  const name = "n".repeat(100);
  for (let major = 1; major < 50; major++) {
    stock(registry, { [`${name}@${major}.0.0`]: { dependencies: { [name]: `${major + 1}` } } });
  }
  assert.match(
    (await refusal(project.install({ add: `${name}@1` }), "ELIMIT")).message,
    /nest without end/,
  );
  assert.deepEqual(Object.keys(snapshot(project.folder)), ["package.json"]);
});
