import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { bin } from "../../.scripts/dist.js";
import { install } from "../../mod.ts";
import { run } from "../support/child.ts";
import { tempFolder } from "../support/folders.ts";
import { besideNpm } from "../support/like-npm.ts";
import { refusal, registryFor } from "../support/loopback.ts";
import { needsNpm12, npm12, stock } from "../support/projects.ts";

const PACKAGES = {
  "leaf@1.0.0": {},
  "leaf@1.1.0": { license: "MIT" },
  "leaf@2.0.0": {},
  "mid@1.0.0": { dependencies: { leaf: "^1" } },
  "top@1.0.0": { dependencies: { mid: "1" }, bin: { top: "index.js" } },
  "zpin@1.0.0": { dependencies: { leaf: "1.0.0" } },
  "tool@1.0.0": { license: "ISC" },
  "mac@1.0.0": { os: ["darwin"], cpu: ["arm64"] },
  "musl@1.0.0": { os: ["linux"], libc: ["musl"] },
  "old@1.0.0": { engines: { node: "<4" } },
  "plug@1.0.0": { peerDependencies: { leaf: "1" } },
  "kit@1.0.0": { dependencies: { leaf: "2", plug: "1" } },
};
const USUAL = {
  "package.json": {
    dependencies: { top: "1" },
    devDependencies: { tool: "1" },
    optionalDependencies: { mac: "1", musl: "1" },
  },
};
const MONOREPO = {
  "package.json": { workspaces: ["w/*"], dependencies: { tool: "1" } },
  "w/a/package.json": { name: "a", version: "1.0.0", dependencies: { mid: "1" } },
  "w/b/package.json": { name: "b", version: "1.0.0", dependencies: { leaf: "2" } },
};
const wanting = (dependencies) => ({ "package.json": { dependencies } });

/** Each case: the npmrc, the command, and the project. */
const CASES = [
  ["os=darwin\ncpu=arm64\nbin-links=false\nformat-package-lock=false"],
  ["libc=musl\nproduction=true\nomit-lockfile-registry-resolved=true"],
  ["only=prod\ninstall-strategy=nested"],
  ["omit=dev\nalso=development\noptional=false\ninstall-strategy=shallow"],
  ["package-lock=false\nsave-prefix=~\nsave-dev=true", "install leaf"],
  ["package-lock-only=true\nsave-prefix=\nsave-bundle=true", "install leaf"],
  ["save-peer=true", "install leaf@1"],
  ["save=false", "install leaf"],
  ["dry-run=true", "install leaf"],
  ["prefer-dedupe=true", "install", wanting({ mid: "1", zpin: "1" })],
  [
    "force=true\nengine-strict=true",
    "install",
    wanting({ leaf: "2", plug: "1", mac: "1", old: "1" }),
  ],
  ["workspace=a", "install tool", MONOREPO],
  ["workspace=w/b\ninclude-workspace-root=true", "install", MONOREPO],
  ["workspaces=true", "install", MONOREPO],
  ["workspaces=false", "install", MONOREPO],
  ["install-links=true", "install", {
    ...wanting({ lib: "file:../lib" }),
    "../lib/package.json": {
      name: "lib",
      version: "1.0.0",
      dependencies: { mid: "1", x: "file:../x" },
    },
    "../x/package.json": { name: "x", version: "1.0.0" },
  }],
];

for (const [npmrc, command = "install", files = USUAL] of CASES) {
  test(`as with npm: ${npmrc.replaceAll("\n", ", ")}`, needsNpm12, async (t) => {
    const project = await besideNpm(t, PACKAGES, files, npmrc);
    await project.run(command);
    project.assertSame();
    if (npmrc !== "save=false") await project.assertSettled();
  });
}

for (
  const [npmrc, name, code] of [
    ["strict-peer-deps=true", "kit", "ERESOLVE"],
    ["engine-strict=true", "old", "EBADENGINE"],
  ]
) {
  test(`as npm does, ${npmrc} refuses`, needsNpm12, async (t) => {
    const project = await besideNpm(t, PACKAGES, wanting({ [name]: "1" }), npmrc);
    await assert.rejects(npm12(["install"], project.theirs, project.registry), RegExp(code));
    await refusal(install(project.ours, project.options), code);
  });
}

test("as with npm, scope names the registry of unscoped packages", needsNpm12, async (t) => {
  const other = await registryFor(t, { sign: false });
  stock(other, { "leaf@1.9.0": {} });
  const npmrc = `scope=acme\n@acme:registry=${other.url}`;
  const project = await besideNpm(t, PACKAGES, wanting({ leaf: "1" }), npmrc);
  assert.equal((await project.run("install")).added[0].version, "1.9.0");
  project.assertSame();
});

test("as with npm, the nearest date or age decides, less its exclusions", needsNpm12, async (t) => {
  const registry = await registryFor(t, { sign: false });
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
  for (const name of ["a", "@s/b"]) {
    for (const [version, days] of [["1.0.0", 100], ["1.1.0", 10], ["1.2.0", 1]]) {
      registry.publish({ name, version }, {}, { time: daysAgo(days) });
    }
  }
  for (
    const [user, project, flags, wanted] of [
      ["min-release-age=50", `before=${daysAgo(5)}`, [], "1.1.0 1.1.0"],
      [
        `before=${daysAgo(50)}`,
        "min-release-age=5\nmin-release-age-exclude[]=@s/*",
        [],
        "1.2.0 1.1.0",
      ],
      ["", "min-release-age=50", [`--before=${daysAgo(0)}`], "1.2.0 1.2.0"],
    ]
  ) {
    const env = { npm_config_userconfig: join(tempFolder({ npmrc: user }), "npmrc") };
    const args = ["install", "--package-lock-only", ...flags];
    const files = { "package.json": '{"dependencies":{"a":"1","@s/b":"1"}}', ".npmrc": project };
    const [ours, theirs] = [tempFolder(files), tempFolder(files)];
    await npm12(args, theirs, registry, env);
    await run([process.execPath, bin, ...args, `--registry=${registry.url}`, "--no-cache"], {
      cwd: ours,
      env,
    });
    for (const folder of [theirs, ours]) {
      const { packages } = JSON.parse(readFileSync(join(folder, "package-lock.json")));
      assert.equal(
        Object.values(packages).slice(1).map(({ version }) => version).join(" "),
        wanted,
      );
    }
  }
});
