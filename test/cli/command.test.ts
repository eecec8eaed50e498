import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { run, start } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { until } from "../support/origin.ts";
import { startRegistry } from "../support/registry.ts";
import { findProgram } from "../support/runtimes.ts";
import { tgz } from "../support/tarballs.ts";
import { projectRoot, toolPath } from "../support/tools.ts";

buildIfStale();
const registry = await startRegistry({ sign: false });
after(registry.close);
const HOSTILE = "\x1b]0;title\x07\x9b31m\u202e";
registry.publish({ name: "a", version: "1.0.0" }, {}, { time: "2020-01-01T00:00:00.000Z" });
const published = registry.publish({ name: "a", version: "1.1.0", deprecated: HOSTILE }, {
  "b.js": "b",
});

const FLAGS = [`--registry=${registry.url}`, "--no-npmrc", "--no-cache", "--no-tuf-mirror"];
const command = (...args) => [process.execPath, bin, ...FLAGS, ...args];
const lading = (...args) => run(command(...args), { cwd: tempFolder() });
const json = async (...args) => JSON.parse((await lading(...args)).stdout);

const needsTerminal = { skip: !findProgram("script") && "needs the program script" };
function onTerminal(args, env) {
  const line = command(...args).map((word) => `'${word}'`).join(" ");
  const { NO_COLOR: _, ...inherited } = process.env;
  return run(["script", "-qec", line, "/dev/null"], {
    cwd: tempFolder(),
    env: { ...inherited, TERM: "xterm", ...env },
  });
}

test("resolve, manifest and packument print what pacote's command prints", async () => {
  const calls = [["resolve", "a@1"], ["resolve", "a", "--json"], ["resolve", "a@latest", "--long"]];
  for (const args of [...calls, ["manifest", "a@1.1.0"], ["packument", "a"]]) {
    const pacote = [toolPath("pacote/bin/index.js"), ...args, FLAGS[0], `--cache=${tempFolder()}`];
    const [ours, theirs] = await Promise.all([lading(...args), run([process.execPath, ...pacote])]);
    const read = ({ stdout }) => stdout[0] === "{" ? JSON.parse(stdout) : stdout;
    assert.match(ours.stdout, /a-1\.\d\.0\.tgz/);
    assert.deepEqual(read(ours), read(theirs));
  }
});

test("tarball writes to a file, or to standard output", async () => {
  const path = join(tempFolder(), "a.tgz");
  assert.equal((await json("tarball", "a@1.1.0", path)).integrity, published.integrity);
  assert.deepEqual(readFileSync(path), published.tarball);
  for (const rest of [[], ["-"]]) {
    assert.deepEqual((await lading("tarball", "a@1.1.0", ...rest)).bytes, published.tarball);
  }
});

test("extract and verify give the receipt as JSON in a pipe", async () => {
  const folder = tempFolder();
  const { fileCount, signature } = await json("extract", "a@latest", folder);
  assert.deepEqual([fileCount, signature.status, readTree(folder)["b.js"]], [2, "missing", "b"]);
  assert.equal((await json("verify", "a")).provenance.status, "missing");
});

test("any option is a flag, also when it is pasted with spaces", async () => {
  const versionFor = async (...args) => (await json("manifest", ...args)).version;
  assert.equal(await versionFor(" a@latest ", " --before = 2021-01-01 "), "1.0.0");
  assert.equal(await versionFor("a@latest", "--before 1 Jan 2021"), "1.0.0");
  assert.equal(await versionFor("--before", "2021/01/01", "--", "a@latest"), "1.0.0");
  assert.equal(await versionFor("--full-metadata", "a@latest", "--min-release-age=1"), "1.1.0");
  await json("manifest", "a", "--headers.x-team=core", `--${registry.url.slice(5)}:_authToken=t=k`);
  const { "x-team": team, authorization } = registry.requests.at(-1).headers;
  assert.deepEqual([team, authorization], ["core", "Bearer t=k"]);
  assert.match((await lading("verify", "a", "--limits.unpacked-bytes=5")).stderr, /ELIMIT/);
});

test("a failure is one line and exit 1; a wrong call is one line and exit 2", async () => {
  const calls = [
    [1, /E404 .*absent/, "extract", "absent", "out"],
    [1, /ETARGET/, "resolve", "a@9"],
    [1, /EMISSINGSIGNATURE/, "verify", "a", "--verify-signatures=require"],
    [1, /EMISSINGSIGNATURE/, "verify", "--verify-signatures", "require", "a"],
    [1, /ENOENT There is no \S+package\.json/, "pack"],
    [2, /no command fetch/, "fetch", "a"],
    [2, /extract <spec> <folder>/, "extract", "a"],
    [2, /"ofline" is not one of/, "resolve", "a", "--ofline"],
    [2, /does not take --dry-run/, "extract", "a", "out", "--dry-run"],
    [2, /--timeout takes a number/, "resolve", "a", "--timeout=soon"],
    [2, /no flag -x/, "resolve", "a", "-x"],
  ];
  await Promise.all(calls.map(async ([code, pattern, ...args]) => {
    const { status, stdout, stderr } = await lading(...args);
    assert.deepEqual([status, stdout], [code, ""], stderr);
    assert.match(stderr, /^lading: [^\n]+\n$/);
    assert.match(stderr, pattern);
  }));
});

test("--version, and --help for each command", async () => {
  const { version } = JSON.parse(readFileSync(`${projectRoot}package.json`, "utf8"));
  assert.equal((await lading("--version")).stdout, `${version}\n`);
  const names = (await lading("--help")).stdout.match(/(?<=^ {2})[a-z-]+/gm);
  const files = readdirSync(`${projectRoot}src/cli/commands`).map((name) => name.slice(0, -3));
  assert.deepEqual(names.toSorted(), [...files, "verify-signatures"].sort());
  await Promise.all(names.map(async (name) => {
    const { status, stdout } = await lading(name, "-h");
    assert.deepEqual([status, stdout.split(/\s/, 3)], [0, ["Usage:", "lading", name]]);
  }));
});

test("a terminal gets a progress bar, colours and plain words", needsTerminal, async () => {
  const { stdout } = await onTerminal(["extract", "a", "out"]);
  assert.match(stdout, /░ resolve a@\*.*█ (download|extract)/s);
  assert.ok(stdout.includes("\x1b[33m! missing"));
  const plain = await onTerminal(["extract", "a", "out", "--no-progress"], { NO_COLOR: "1" });
  assert.match(plain.stdout, /^a@1\.0\.0 extracted to out\r\n.*signature +! missing/s);
  assert.ok(!plain.stdout.includes("\x1b"));
  assert.equal((await onTerminal(["tarball", "a"])).status, 2);
});

test("no text from a registry or an archive can drive the terminal", async () => {
  const parts = [{ name: "p/a" }, { name: `p/${HOSTILE}\nforged`, type: "2" }];
  registry.publishTarball(tgz(parts), { manifest: { name: "b", version: "1.0.0" }, tag: HOSTILE });
  registry.intercept(
    /^\/c/,
    (_, response) => response.writeHead(403).end(`{"error":"${HOSTILE}"}`),
  );
  const calls = [["manifest", "a@latest"], ["extract", "b", "out"], ["resolve", "b@9"], [
    "resolve",
    "c",
  ]];
  for (const args of calls) {
    const { stdout, stderr } = await lading(...args, "--no-json");
    assert.match(stdout + stderr, /title/);
    assert.doesNotMatch((stdout + stderr).replaceAll("\n", ""), /[\p{Cc}\u202e]/u);
    assert.doesNotMatch(stderr, /^forged/m);
  }
  assert.equal((await json("manifest", "a@latest")).deprecated, HOSTILE);
});

test("Ctrl-C in mid-extraction cleans up, and ends with 130", async () => {
  const parts = Array.from({ length: 60_000 }, (_, index) => ({ name: `p/${index}`, body: "x" }));
  registry.publishTarball(tgz(parts), { manifest: { name: "many", version: "1.0.0" } });
  const cwd = tempFolder();
  const { child, ended } = start(command("extract", "many", "deep/out"), { cwd });
  await until(() => readdirSync(cwd).length > 0);
  child.kill("SIGINT");
  const { status, stderr } = await ended;
  assert.deepEqual([status, stderr, readdirSync(cwd)], [130, "", []]);
});

test("Ctrl-C stops git, and leaves no temporary folder", async (t) => {
  const server = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close());
  const TMPDIR = tempFolder();
  const spec = `git://127.0.0.1:${server.address().port}/repo.git`;
  const { child, ended } = start(command("resolve", spec), { env: { ...process.env, TMPDIR } });
  const [socket] = await once(server, "connection");
  const folders = () => readdirSync(TMPDIR).filter((name) => name.startsWith("lading-"));
  assert.equal(folders().length, 1);
  child.kill("SIGINT");
  const [{ status }] = await Promise.all([ended, once(socket, "close")]);
  assert.deepEqual([status, folders()], [130, []]);
});
