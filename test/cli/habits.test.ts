// What people who come from npm type without thinking.
import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { run } from "../support/child.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { layoutOf, projectWith, snapshot, stock } from "../support/projects.ts";
import { refusal } from "../support/loopback.ts";
import { packageTarball } from "../support/tarballs.ts";
import { commandIn, needsTerminal } from "./project-runner.ts";

test("npm's names for the commands work, with the flags that scripts pass", async (t) => {
  const { output, lading, json, folder } = await commandIn(t);
  await output("add -D a --no-audit --no-fund --loglevel warn --no-update-notifier -q");
  await output("--loglevel=error --fund=false i b");
  assert.deepEqual(json("package.json"), {
    name: "app",
    dependencies: { b: "^1.0.0" },
    devDependencies: { a: "^1.0.0" },
  });
  assert.doesNotMatch(await output("ls --prod"), /a@1/);
  for (const flags of ["--prod", "--only=production --unsafe-perm"]) {
    await output("ci");
    await output(`ci ${flags}`);
    assert.ok(!existsSync(join(folder, "node_modules/a")), flags);
  }
  const { status, stdout, stderr } = await lading("i native --silent");
  assert.deepEqual([status, stdout, stderr], [0, "", ""]);
  await output("uninstall --save-dev a");
  await output("rm b native");
  assert.deepEqual(Object.keys(json("package-lock.json").packages), [""]);
});

test("a mistake names the nearest command or flag, and changes nothing", async (t) => {
  const { lading, json } = await commandIn(t);
  const calls = {
    "isntall -D a": /no command isntall\. Did you mean "install"\? See/,
    "instal ls --help": /no command instal\. Did you mean "install"/,
    "publish": /no command publish\. See/,
    "install --save-dve a": /Did you mean "--save-dev"/,
    "install -save-dev a": /no flag -save-dev\. Did you mean "--save-dev"/,
    "install -d a": /Did you mean "-D"/,
    "install --frozen-lockfile": /Did you mean "--frozen"/,
    "--ofline verify a": /Did you mean "--offline"/,
    "verify --regsitry=x a": /Did you mean "--registry"/,
    "cache claen": /Did you mean "clean"/,
    "install a -g": /no flag -g\. See/,
    "install a --global": /"global" is not one of lading's; check/,
    "install a --audit": /no vulnerabilities/,
    "install a --loglevel=loud": /--loglevel is one of/,
  };
  await Promise.all(
    Object.entries(calls).map(async ([line, pattern]) => {
      const { status, stderr } = await lading(line);
      assert.equal(status, 2, line);
      assert.match(stderr, pattern);
    }),
  );
  assert.deepEqual(json("package.json"), { name: "app" });
});

test("an absolute path is saved as a relative one", async (t) => {
  const { output, json } = await commandIn(t);
  const other = tempFolder({
    "far.tgz": packageTarball({ name: "far", version: "1.0.0" }),
    "lib/package.json": '{ "name": "lib" }',
  });
  await output(`i ${other}/far.tgz file:${other}/lib`);
  const way = `file:../${basename(other)}`;
  assert.deepEqual(json("package.json").dependencies, { far: `${way}/far.tgz`, lib: `${way}/lib` });
});

test("ls shows what is installed, and what is wrong with it, with no request", async (t) => {
  const manifest = { name: "app", dependencies: { a: "1" }, devDependencies: { x: "npm:b@1" } };
  const { says, lading, reports, install, registry, folder } = await commandIn(t, manifest);
  await install();
  registry.requests.length = 0;
  const title = `app ${folder}`;
  assert.deepEqual(await says("ls"), [title, "├── a@1.0.0", "└── x@npm:b@1.0.0"]);
  assert.deepEqual(await says("ls --all --omit=dev"), [title, "└─┬ a@1.0.0", "  └── c@1.0.0"]);
  assert.equal((await says("ls c@1")).at(-1), "  └── c@1.0.0 deduped");
  assert.deepEqual((await reports("ls --depth=1")).dependencies.a, {
    version: "1.0.0",
    dependencies: { c: { version: "1.0.0" } },
  });
  assert.equal((await lading("ls c@2")).status, 1);

  rmSync(join(folder, "node_modules/x"), { recursive: true });
  writeTree(join(folder, "node_modules"), {
    "a/package.json": '{ "version": "2.0.0" }',
  });
  const { status, stdout } = await lading("ls --json");
  assert.deepEqual([status, JSON.parse(stdout).problems], [1, [
    "invalid: a@2.0.0",
    "extraneous: c@1.0.0",
    "missing: x@npm:b@1",
  ]]);
  assert.deepEqual(registry.requests, []);
});

test("ls and size go into the workspaces", async (t) => {
  const { says, output, reports, install, bytesOf } = await commandIn(t, { workspaces: ["*"] }, {
    "v/package.json": '{ "name": "v", "version": "1.0.0", "dependencies": { "a": "1" } }',
    "w/package.json": '{ "name": "w", "version": "1.0.0", "dependencies": { "b": "1", "v": "1" } }',
  });
  await install();
  assert.deepEqual((await says("ls")).slice(1), [
    "├─┬ v@1.0.0 -> v",
    "│ └── a@1.0.0",
    "└─┬ w@1.0.0 -> w",
    "  ├── b@1.0.0",
    "  └── v@1.0.0 -> v deduped",
  ]);
  assert.doesNotMatch(await output("ls", "v"), /b@1/);
  const weights = (await reports("size")).map(({ spec, unpackedSize }) => [spec, unpackedSize]);
  const [a, b] = ["a", "b"].map(bytesOf);
  assert.deepEqual(Object.fromEntries(weights), {
    "a@1.0.0": a,
    "b@1.0.0": b,
    "v@1.0.0": a,
    "w@1.0.0": b,
  });
});

test("view prints a field bare, a range by version, and a summary", async (t) => {
  const { output, reports, registry } = await commandIn(t, { name: "c" });
  const maintainers = [{ name: "x" }, { name: "y" }];
  stock(registry, {
    "c@1.10.0": {},
    "c@1.2.0": { description: "Sea", license: "MIT", maintainers },
  });
  const answers = {
    "view c version": "1.2.0\n",
    "info . dist-tags.latest": "1.2.0\n",
    "view c@1.0.0 time[1.0.0]": "2024-01-01T00:00:00.000Z\n",
    "view c@^1.1 version": "c@1.2.0 1.2.0\nc@1.10.0 1.10.0\n",
    "view c name maintainers[1].name": "name = c\nmaintainers[1].name = y\n",
    "view c constructor": "",
  };
  await Promise.all(
    Object.entries(answers).map(async ([line, expected]) => {
      assert.equal(await output(line), expected);
    }),
  );
  assert.deepEqual(await reports("view c versions"), ["1.0.0", "1.2.0", "1.10.0"]);
  assert.deepEqual(await reports("view c maintainers.name"), ["x", "y"]);
  assert.match(await output("view"), /^c@1\.2\.0 \| MIT \| 3 versions\nSea\n.*tarball +http/s);
});

test("update picks the named packages anew at any depth, and leaves the rest", async (t) => {
  const { install, registry, text } = await projectWith(t, {
    "c@1.0.0": {},
    "c@2.0.0": {},
    "a@1.0.0": { dependencies: { c: "^1" } },
  }, { dependencies: { a: "^1", c: "^2" } });
  await install();
  const manifest = text("package.json");
  stock(registry, { "c@1.1.0": {}, "c@2.1.0": {}, "a@1.1.0": { dependencies: { c: "^1" } } });
  stock(registry, { "a@2.0.0": {} });
  const after = async (update) => layoutOf(await install({ update, dryRun: true }));
  assert.deepEqual(await after("a"), ["a@1.1.0", "a>c@1.0.0", "c@2.0.0"]);
  assert.deepEqual(await after(["c"]), ["a@1.0.0", "a>c@1.1.0", "c@2.1.0"]);
  assert.deepEqual(layoutOf(await install({ update: true })), ["a@1.1.0", "a>c@1.1.0", "c@2.1.0"]);
  assert.equal(text("package.json"), manifest);
  assert.deepEqual((await install({ update: "z" })).warnings.map(({ code }) => code), [
    "NOTADEPENDENCY",
  ]);
  await refusal(install({ update: "a@2" }), "EINVALIDPACKAGENAME");
  await refusal(install({ update: true, frozen: true }), "EINVALIDOPTION");
});

test("update in one workspace leaves the others' packages", async (t) => {
  const { install, registry, json } = await projectWith(t, { "a@1.0.0": {}, "b@1.0.0": {} }, {
    workspaces: ["w"],
    dependencies: { a: "1" },
  }, { "w/package.json": '{ "dependencies": { "b": "1" } }' });
  await install();
  stock(registry, { "a@1.1.0": {}, "b@1.1.0": {} });
  await install({ update: true, workspace: "w" });
  const { packages } = json("package-lock.json");
  assert.deepEqual(["a", "b"].map((name) => packages[`node_modules/${name}`].version), [
    "1.0.0",
    "1.1.0",
  ]);
});

test("install's bar only grows, however its packages arrive", needsTerminal, async (t) => {
  const { start, folder, registry } = await commandIn(t);
  // One package is downloaded whole while the tree still waits for another.
  const late = (_request, _response, proceed) => setTimeout(proceed, 150);
  registry.intercept(/^\/(b|c|native)(\/.*)?$/, late);
  const line = [...start, "install", "a", "b", "native"].map((word) => `'${word}'`).join(" ");
  const env = { ...process.env, TERM: "xterm" };
  const { stdout } = await run(["script", "-qec", line, "/dev/null"], { cwd: folder, env });
  const fills = stdout.match(/[█░]{20}/g).map((bar) => bar.replaceAll("░", "").length);
  assert.deepEqual(fills, fills.toSorted((a, b) => a - b));
  assert.ok(fills[0] === 0 && fills.at(-1) > 0);
  assert.match(stdout, /░{20} resolve [\d.]+ k?B downloaded/);
});

test("update prints what changed and its notices, and heeds the age rule", async (t) => {
  const { says, reports, output, lading, registry, json } = await commandIn(t);
  // A packument in the cache must not hide the new versions.
  const cache = `--cache=${tempFolder()}`;
  await output(`i a b ${cache}`);
  stock(registry, { "c@1.1.0": { scripts: { postinstall: "node x" } } });
  registry.publish({ name: "c", version: "1.2.0" }, {}, { time: new Date().toISOString() });
  const locked = () => json("package-lock.json").packages["node_modules/c"].version;

  const { notices } = await reports(`up c --dry-run ${cache}`);
  assert.deepEqual([notices.map(({ code }) => code), locked()], [["NEWRELEASE"], "1.0.0"]);
  assert.deepEqual(
    (await says(`update --min-release-age=3 --package-lock-only ${cache}`)).slice(0, 2),
    [
      "c 1.0.0 → 1.1.0",
      'INSTALLSCRIPT c@1.1.0 has a new postinstall script: "node x"',
    ],
  );
  assert.equal(locked(), "1.1.0");
  await output("update a");
  assert.deepEqual([(await says("update a")).at(-1), locked()], ["up to date", "1.1.0"]);
  assert.equal((await lading("update --save")).status, 2);
});

test("update refuses a version that breaks a pin, and changes nothing", async (t) => {
  const { lading, install, registry, folder } = await commandIn(t, { dependencies: { c: "1" } });
  await install();
  const packages = { c: { repository: "https://git.example/acme/c" } };
  writeTree(folder, { "lading-trust.json": JSON.stringify({ version: 1, packages }) });
  stock(registry, { "c@1.1.0": {} });
  const before = snapshot(folder);
  for (const line of ["update", "update c --package-lock-only"]) {
    const { status, stderr } = await lading(line);
    assert.equal(status, 1);
    assert.match(stderr, /EPROVENANCEPOLICY c@/);
    assert.deepEqual(snapshot(folder), before);
  }
});

test("each command's help tells truly whether a pipe gets JSON", async (t) => {
  const { output } = await commandIn(t, {
    name: "app",
    version: "1.0.0",
    dependencies: { c: "1" },
  });
  await output("install");
  const lines = ["ls", "size", "why c", "view c", "resolve c", "manifest c", "verify c", "diff c c"]
    .concat("install --dry-run", "update --dry-run", "pack --dry-run", "audit");
  await Promise.all(lines.map(async (line) => {
    const [printed, help] = await Promise.all([output(line), output(`${line} --help`)]);
    const promisesJson = /--json .*(not a terminal|the output is JSON)/.test(help);
    assert.equal(/^[[{]/.test(printed), promisesJson, line);
  }));
});
