import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { test } from "node:test";
import { bin } from "../../.scripts/dist.js";
import { lading } from "../cli/trust-runner.ts";
import { run } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { gitEnvironment } from "../support/git.ts";
import { registryFor } from "../support/loopback.ts";
import { seeded } from "../support/random.ts";
import { findProgram } from "../support/runtimes.ts";
import { pax, tgz } from "../support/tarballs.ts";

const latin1 = (text) => Buffer.from(text, "latin1");
const numbered = (length, line = (index) => index) =>
  Array.from({ length }, (_, index) => `${line(index)}\n`).join("");

/** Publishes a@1 and a@2 from `{ path: [before, after] }`, whose texts stand for bytes. */
async function publish(t, files, fields) {
  const registry = await registryFor(t, { sign: false });
  const trees = [0, 1].map((side) => {
    const present = Object.entries(files).filter(([, sides]) => sides[side] !== undefined);
    const tree = Object.fromEntries(present.map(([path, sides]) => [path, latin1(sides[side])]));
    tree["package.json"] = latin1('{"name":"a"}');
    const entries = Object.entries(tree)
      .flatMap(([path, body]) => [pax({ path: `package/${path}` }), { name: "x", body }]);
    const manifest = { name: "a", version: `${side + 1}.0.0`, ...side ? fields : {} };
    registry.publishTarball(tgz(entries), { manifest });
    return tree;
  });
  const args = ["diff", "a@1", "a@2", `--registry=${registry.url}`];
  return { trees, args, diff: (...flags) => lading(tempFolder(), [...args, ...flags]) };
}

function git(args, cwd, input) {
  const env = { PATH: process.env.PATH, ...gitEnvironment };
  return execFileSync("git", args, { cwd, env, input, stdio: "pipe" }).toString();
}

/** Real git must turn the first tree into the second. Gives the patch. */
async function roundTrip(t, files, fields) {
  const { trees, diff } = await publish(t, files, fields);
  const { bytes, status, stderr } = await diff();
  assert.equal(status, 0, stderr);
  const [folder, wanted] = trees.map((tree) => tempFolder(tree));
  git(["apply", "--whitespace=nowarn"], folder, bytes);
  const [ours, theirs] = [folder, wanted].map((tree) => readTree(tree, "latin1"));
  assert.deepEqual(Object.keys(ours), Object.keys(theirs));
  for (const path in theirs) assert.ok(ours[path] === theirs[path], path);
  return bytes;
}

test("git applies the patch, whatever the line ends, encodings and names", async (t) => {
  const names = [
    "a b",
    " c ",
    'q"t',
    "tab\there",
    "new\nline",
    "é✓😀",
    "\x1b[31m",
    "-x",
    "b/a b/c",
  ];
  await roundTrip(t, {
    crlf: ["a\r\nb\r\nc\r\n", "a\r\nB\r\nc\r\n"],
    toLf: ["a\r\nb\r\n", "a\nb\n"],
    cr: ["a\rb", "a\rc"],
    gainsEnd: ["a\nb", "a\nb\n"],
    losesEnd: ["a\nb\n", "a\nb"],
    neverEnds: ["a\nb\nc", "A\nb\nc"],
    emptied: ["a\n", ""],
    filled: ["", "a"],
    latin1: ["caf\xe9\n\xff\n", "caf\xe8\n\xff\n"],
    bom: ["\xef\xbb\xbfa\n", "a\n"],
    likeAPatch: ["-- a/x\n\\ No\n", "++ b/x\n@@ -1 +1 @@\ndiff --git a/x b/x\n\x1b[2J\n"],
    "turns": ["file\n"],
    "turns/folder": [undefined, "file\n"],
    ...Object.fromEntries(names.flatMap((name) => [
      [`changed/${name}`, ["1\n", "2\n"]],
      [`added/${name}`, [undefined, ""]],
      [`removed/${name}`, [""]],
    ])),
  }, { scripts: { install: "\ndiff --git a/x b/x\n--- a/x\n+++ b/x\n@@ -1 +1 @@\n" } });
});

test("random edits apply, and change as few lines as git's minimal diff", async (t) => {
  const random = seeded(14);
  const text = () =>
    random.some(0, 40, () => random.pick(["a", "b", "ab", "\n", "\n", "a\n"])).join("");
  const files = Object.fromEntries(random.some(300, 300, (index) => {
    const shared = [text(), text(), text()];
    return [
      `f${index}`,
      [0, 1].map(() => shared.map((it) => random.chance(0.7) ? it : text()).join("")),
    ];
  }));
  const patch = await roundTrip(t, files);
  const folder = tempFolder();
  const commit = (side) => {
    const tree = tempFolder(
      Object.fromEntries(Object.entries(files).map(([path, it]) => [path, it[side]])),
    );
    git([`--work-tree=${tree}`, "add", "--all"], folder);
    return git(["write-tree"], folder).trim();
  };
  git(["init"], folder);
  const theirs = git(["diff", "--minimal", "--numstat", commit(0), commit(1)], folder);
  assert.equal(git(["apply", "--numstat"], folder, patch), theirs);
});

test("a hunk has git's header and three lines of context", async (t) => {
  const edited = numbered(30, (index) => [4, 11, 19].includes(index) ? "x" : index);
  const patch = await roundTrip(t, { f: [numbered(30), edited], g: [undefined, "1\n"] });
  assert.deepEqual(`${patch}`.match(/^@@.*/gm), [
    "@@ -2,14 +2,14 @@",
    "@@ -17,7 +17,7 @@",
    "@@ -0,0 +1 @@",
  ]);
});

test("huge files cost bounded time, and scattered edits still give a short patch", async (t) => {
  const random = seeded(1);
  const noise = () => numbered(100_000, () => random.below(2));
  const started = performance.now();
  const patch = await roundTrip(t, {
    noise: [noise(), noise()],
    scattered: [numbered(50_000), numbered(50_000, (index) => index % 20 ? index : "x")],
    tall: ["a\n".repeat(600_000), "b\n".repeat(600_000)],
    wide: ["a".repeat(5e6), "b".repeat(5e6)],
  });
  assert.ok(performance.now() - started < 60_000);
  assert.match(git(["apply", "--numstat"], tempFolder(), patch), /^2500\t2500\tscattered$/m);
});

test("binary files are named, in a patch that still applies and in the other forms", async (t) => {
  const files = { "a.js": ["1\n", "2\n3\n"], "b.png": ["\0old", "\0new"], "c|*": [undefined, ""] };
  const { trees, diff } = await publish(t, files, { bin: { go: "a.js" } });
  const [patch, stat, json, markdown] = await Promise.all(
    [[], ["--stat"], ["--json"], ["--format=markdown"]].map((flags) => diff(...flags)),
  );
  const preamble =
    'From a@1.0.0 to a@2.0.0: 3 files changed\nNEWBIN a@2.0.0 has a new command: "go"\n';
  assert.ok(patch.stdout.startsWith(`${preamble}Binary file modified: b.png\n\ndiff --git a/a.js`));
  assert.ok(!patch.bytes.includes(0));
  git(["apply"], tempFolder(trees[0]), patch.bytes);
  assert.equal(
    stat.stdout,
    `${preamble}  modified   +2 -1  a.js\n  modified  binary  b.png\n  added      +0 -0  c|*\n`,
  );
  assert.deepEqual(JSON.parse(json.stdout).files.slice(0, 2), [
    { path: "a.js", change: "modified", binary: false, insertions: 2, deletions: 1 },
    { path: "b.png", change: "modified", binary: true },
  ]);
  assert.match(markdown.stdout, /^- \*\*NEWBIN\*\* [^]*^\| `c\\u007c\*` \| added \|/m);
});

const needsTerminal = { skip: !findProgram("script") && "needs the program script" };
test("no control character of a package reaches a terminal", needsTerminal, async (t) => {
  const hostile = "\x1b]0;title\x07\xc2\x9b\x9b\r\tend\n";
  const { args } = await publish(t, { "\x1b[2J": ["", hostile], "\x07": ["", "\0"] });
  const line = [process.execPath, bin, ...args, "--no-progress"].map((word) => `'${word}'`).join(
    " ",
  );
  const env = { PATH: process.env.PATH, HOME: tempFolder(), TERM: "xterm" };
  const { stdout } = await run(["script", "-qec", line, "/dev/null"], { cwd: tempFolder(), env });
  assert.ok(
    stdout.includes("\x1b[32m+\\u001b]0;title\\u0007\\u009b\ufffd\\u000d\x1b[0m\t"),
    stdout,
  );
  // deno-lint-ignore no-control-regex
  assert.doesNotMatch(stdout.replace(/\x1b\[\d+m|\r\n|\t/g, ""), /\p{Cc}/u);
});

test("a wrong call ends with 2", async () => {
  const calls = ["", "a", "a --base=x", "a b --format=xml", "a b --lockfile=x", "--base=x --stat"];
  await Promise.all(calls.map(async (call) => {
    const { status } = await lading(tempFolder(), ["diff", ...call.split(" ").filter(Boolean)]);
    assert.equal(status, 2, call);
  }));
});
