// The rows about installing a real tree, beside every other installer.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder, writeTree } from "../../support/folders.ts";
import { realTree } from "../../support/real-trees.ts";
import { packagesIn } from "../fingerprint.ts";
import { programs } from "../processes.ts";
import { installerSide, runInstaller, runLading } from "../sides.ts";

/** The project as people commit it: with `resolved`, which spares npm every packument. */
export function projectOn(registry, { files }) {
  const lockfile = JSON.parse(files["package-lock.json"]);
  for (const [path, entry] of Object.entries(lockfile.packages)) {
    const name = entry.name ?? path.split("node_modules/").pop();
    const file = `${name.split("/").pop()}-${entry.version}.tgz`;
    if (path) entry.resolved = `${registry.url}${name}/-/${file}`;
  }
  return { ...files, "package-lock.json": `${JSON.stringify(lockfile, null, 2)}\n` };
}

/** Lets an installer turn npm's lockfile into its own, before any clock runs. */
async function converted(files, words, lockfile, registry) {
  const cwd = tempFolder(files);
  await runInstaller(words, { cwd, cache: tempFolder(), registry });
  return { "package.json": files["package.json"], [lockfile]: readFileSync(join(cwd, lockfile)) };
}

function ladingOn(runtime, registry, tree, status = "verified") {
  return {
    name: "lading",
    runtime,
    registry,
    files: projectOn(registry, tree),
    frozen: ["ci"],
    async call(words, place) {
      const { report, ...sample } = await runLading(runtime, words, place);
      const { [status]: count, ...others } = report.signatures;
      assert.deepEqual([Math.max(...Object.values(others)), report.warnings], [0, []]);
      assert.equal(count > 0, report.added.length > 0);
      return sample;
    },
  };
}

async function peersOn(registry, tree) {
  const files = projectOn(registry, tree);
  const peer = (name, files, frozen) => ({
    name,
    registry,
    files,
    frozen,
    call: (words, place) => runInstaller([name, ...words], place),
  });
  const forPnpm = await converted(files, ["pnpm 12", "import"], "pnpm-lock.yaml", registry);
  const forBun = await converted(
    files,
    ["bun", "install", "--lockfile-only"],
    "bun.lock",
    registry,
  );
  return [
    peer("npm 11", files, ["ci"]),
    peer("npm 12", files, ["ci"]),
    peer("pnpm 12", forPnpm, ["install", "--frozen-lockfile"]),
    peer("bun", forBun, ["install", "--frozen-lockfile"]),
  ].filter(({ name }) => programs[name]);
}

/** Installs the lockfile into an empty folder. */
function fromLockfile(tool, flags = []) {
  return {
    ...tool,
    async run(place) {
      writeTree(place.cwd, tool.files);
      return {
        ...await tool.call([...tool.frozen, ...flags], place),
        result: packagesIn(place.cwd),
      };
    },
  };
}

/** Gives a tool a cache of its own, and a project that it has installed. */
async function warmedUp(tool, flags = []) {
  const place = { cwd: tempFolder(tool.files), cache: tempFolder(), registry: tool.registry };
  await tool.call([...tool.frozen, ...flags], place);
  return { ...tool, cache: place.cache, place };
}

function withNothingToDo(tool) {
  return { ...tool, run: () => tool.call(["install"], tool.place) };
}

function addingOne(tool) {
  let round = 0;
  return {
    ...tool,
    async run() {
      const name = `added-${round++}`;
      const sample = await tool.call(["add", name], tool.place);
      assert.ok(existsSync(join(tool.place.cwd, "node_modules", name, "package.json")));
      return sample;
    },
  };
}

/** The tools may pick slightly different trees, so only the size of each is checked. */
function withNoLockfile(tool, count) {
  return {
    ...tool,
    async run(place) {
      writeTree(place.cwd, { "package.json": tool.files["package.json"] });
      const sample = await tool.call(["install"], place);
      assert.ok(packagesIn(place.cwd).length > 0.97 * count, `${tool.name} installed too little`);
      return sample;
    },
  };
}

export async function installs(settings) {
  const tree = await realTree("large");
  const count = tree.packages.filter(({ tarball }) => tarball).length;
  const registry = await settings.registry("tree");
  const ladings = settings.runtimes.map((runtime) => ladingOn(runtime, registry, tree));
  const peers = await peersOn(registry, tree);
  const tools = [...ladings, ...peers];
  const line = (title, ours) => ({ title, ours, others: peers.map(({ name }) => name) });

  // The two npms are the slowest and much alike, so only the cold and the short cases run both.
  const without = (name, sides) => sides.filter((side) => side.name !== name);

  await settings.compare(tools.map((tool) => fromLockfile(tool)), [
    { ...line("`ci`, cold"), isCharted: true },
  ]);

  const LINKS = ["--import-method=hardlink"];
  const warm = [];
  const linking = [];
  for (const tool of tools) warm.push(await warmedUp(tool));
  for (const tool of ladings) linking.push({ ...await warmedUp(tool, LINKS), name: "links" });
  await settings.compare(
    [
      ...without("npm 12", warm).map((tool) => fromLockfile(tool)),
      ...linking.map((tool) => fromLockfile(tool, LINKS)),
    ],
    [line("`ci`, warm, copies"), { ...line("`ci`, warm, hard links", "links"), isCharted: true }],
  );
  await settings.compare(warm.map(withNothingToDo), [line("`install`, nothing to do")], 3);
  await settings.compare(warm.map(addingOne), [{ ...line("Add one package"), isCharted: true }]);
  await settings.compare(without("npm 11", tools).map((tool) => withNoLockfile(tool, count)), [
    { ...line("`install`, no lockfile, cold"), isCharted: true },
  ]);
}

export async function unsigned(settings) {
  const tree = await realTree("large");
  const registry = await settings.registry("unsigned");
  const ladings = settings.runtimes.map((runtime) => ladingOn(runtime, registry, tree, "missing"));
  await settings.compare([
    ...ladings.map((tool) => fromLockfile(tool)),
    installerSide(["npm", "ci"], projectOn(registry, tree), registry),
  ], [{ title: "`ci`, cold, from a registry that signs nothing", peers: ["npm ci"] }]);
}
