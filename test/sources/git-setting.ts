import assert from "node:assert/strict";
import { chmodSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { afterEach } from "node:test";
import { packageJson } from "../pack/listing.ts";
import { tempFolder } from "../support/folders.ts";
import { createRepository, gitEnvironment } from "../support/git.ts";

/** Holds every repository of a test file. */
export const root = tempFolder();

// This ssh connects to nothing: it runs the server's command on the repositories in `root`.
const ssh = join(
  tempFolder({ ssh: `#!/bin/sh\ncd ${root}\neval "$(echo "$2" | sed "s|'/|'|")"` }),
  "ssh",
);
chmodSync(ssh, 0o755);
const temporary = tempFolder();
Object.assign(process.env, gitEnvironment, {
  GIT_SSH: ssh,
  GIT_SSH_VARIANT: "simple",
  GIT_ALLOW_PROTOCOL: "http:git:ssh:file",
  TMPDIR: temporary,
});
delete process.env.GIT_SSH_COMMAND;
afterEach(() => {
  const left = readdirSync(temporary).filter((name) => name.startsWith("lading-"));
  assert.deepEqual(left, [], "no temporary folder is left");
});

/** Options under which the git program cannot help. */
export const withoutGit = { git: join(root, "no-such-git") };

const similar = (index) =>
  Array.from({ length: 200 }, (_, line) => `line ${line === index ? "changed" : line}\n`).join("");

/** A repository with every kind of ref. Gives it with the commit of each version. */
export function stockRepository(name, initOptions) {
  const repository = createRepository(root, name, initOptions);
  const { git, commit } = repository;
  const commits = {};
  const release = (version, files) =>
    commits[version] = commit({ "package.json": packageJson({ version }), ...files });
  symlinkSync("/", join(repository.folder, "link"));
  release("1.0.0", {
    ".npmignore": "secret\npackages",
    "secret": "not packed",
    "packages/in ner/package.json": packageJson({ name: "inner" }),
    // Alike enough for git to store them as deltas.
    ...Object.fromEntries([0, 1, 2, 3].map((index) => [`lib/${index}.js`, similar(index)])),
  });
  git("tag", "v1.0.0");
  release("1.0.1");
  release("1.2.0");
  git("tag", "--annotate", "--message=release", "release-v1.2.0");
  git("branch", "feature/é");
  release("2.0.0");
  git("tag", "2.0.0");
  git("checkout", "--detach");
  release("9.0.0");
  git("update-ref", "refs/pull/7/head", "HEAD");
  git("checkout", "main");
  release("3.0.0");
  return { ...repository, commits };
}

export const STOCK_FILES = ["lib/0.js", "lib/1.js", "lib/2.js", "lib/3.js", "package.json"];
