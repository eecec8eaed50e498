// One project with every kind of dependency, for each package manager to lock.
import { tempFolder } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { packageTarball } from "../support/tarballs.ts";
import { json } from "./projects.ts";

const PATCH = `diff --git a/index.js b/index.js
--- a/index.js
+++ b/index.js
@@ -1 +1 @@
-one
+two
`;

const PACKAGES = {
  "leaf@1.0.0": {},
  "leaf@2.0.0": {},
  "host@1.0.0": {},
  "forced@1.0.0": {},
  "forced@2.0.0": {},
  "mended@1.0.0": { content: { "index.js": "one\n" } },
  "listed@1.0.0": {},
  "plugin@1.0.0": { peerDependencies: { host: "^1.0.0" }, bin: { plugin: "index.js" } },
  "app@1.0.0": {
    dependencies: { leaf: "^1.0.0", newer: "npm:leaf@^2.0.0", forced: "^1.0.0", plugin: "1" },
    optionalDependencies: { native: "1.0.0" },
  },
  "native@1.0.0": { os: ["aix"] },
  "carrier@1.0.0": {
    dependencies: { inside: "1.0.0" },
    bundleDependencies: ["inside"],
    content: { "node_modules/inside/package.json": json({ name: "inside", version: "1.0.0" }) },
  },
  "inside@1.0.0": {},
  "dev-leaf@1.0.0": {},
  "tool@1.0.0": { dependencies: { leaf: "^1.0.0", "dev-leaf": "latest" } },
  "extra@1.0.0": {},
  "member-leaf@1.0.0": {},
  "member-tool@1.0.0": {},
  "far-leaf@1.0.0": {},
  "evil@1.0.0": {},
};

/** Two registries, of which one serves `@corp`, and a git server. */
export async function startServers() {
  const [registry, scoped] = [await startRegistry(), await startRegistry()];
  stock(registry, PACKAGES);
  const hashes = {};
  for (const id of Object.keys(PACKAGES)) {
    const [name, version] = id.split("@");
    registry.edit(name, ({ versions }) => hashes[id] = versions[version].dist.integrity);
  }
  stock(scoped, { "@corp/lib@1.0.0": { dependencies: { leaf: "^2.0.0" } } });
  const dependencies = { "far-leaf": "^1.0.0" };
  registry.put("/files/far.tgz", packageTarball({ name: "far", version: "3.0.0", dependencies }));
  const root = tempFolder();
  const commit = createRepository(root, "repo.git")
    .commit({ "package.json": json({ name: "cloned", version: "4.0.0" }) });
  const git = await startGitHttp(root);
  const keys = [registry.signer.key, scoped.signer.key];
  return {
    registry,
    scoped,
    git,
    commit,
    hashes,
    options: { ...registry.options, keys, "@corp:registry": scoped.url },
    close: () => Promise.all([registry, scoped, git].map((server) => server.close())),
  };
}

/** The project's files, with as much as one of `managers` understands, in that tool's words. */
export function projectFor(manager, { registry, scoped, git }) {
  const [tool] = manager.split("-");
  const hasCatalogs = !["pnpm-8", "yarn-1", "deno"].includes(manager);
  const patchedDependencies = { "mended@1.0.0": "patches/mended.patch" };
  const overrides = { forced: "2.0.0" };
  const root = {
    name: "project",
    private: true,
    workspaces: ["packages/*"],
    dependencies: {
      app: "^1.0.0",
      host: "^1.0.0",
      old: "npm:leaf@^1.0.0",
      "@corp/lib": "^1.0.0",
      carrier: "1.0.0",
      mended: manager === "yarn-4" ? "patch:mended@npm%3A1.0.0#~/patches/mended.patch" : "1.0.0",
      listed: hasCatalogs ? "catalog:" : "^1.0.0",
      member: manager === "yarn-1" ? "^1.0.0" : "workspace:*",
      ...tool === "deno" ? {} : {
        far: `${registry.url}files/far.tgz`,
        cloned: `git+${git.url}repo.git#main`,
        packed: "file:vendor/packed.tgz",
        folder: "file:lib",
      },
    },
    devDependencies: { tool: "^1.0.0" },
    optionalDependencies: { extra: "^1.0.0" },
    ...{
      pnpm: manager === "pnpm-8" ? { pnpm: { overrides, patchedDependencies } } : {},
      yarn: { resolutions: overrides },
      bun: { overrides, patchedDependencies, catalog: { listed: "^1.0.0" } },
      deno: { overrides },
    }[tool],
  };
  const pnpmSettings = "catalog:\n  listed: ^1.0.0\noverrides:\n  forced: 2.0.0\n" +
    "patchedDependencies:\n  mended@1.0.0: patches/mended.patch\n";
  const own = {
    pnpm: {
      "pnpm-workspace.yaml": `packages:\n  - packages/*\n${hasCatalogs ? pnpmSettings : ""}`,
    },
    yarn: manager === "yarn-1" ? {} : {
      ".yarnrc.yml": `npmScopes:\n  corp:\n    npmRegistryServer: "${scoped.url}"\n` +
        'catalog:\n  listed: ^1.0.0\napprovedGitRepositories:\n  - "**"\n',
    },
  }[tool];
  return {
    "package.json": json(root),
    "packages/member/package.json": json({
      name: "member",
      version: "1.0.0",
      dependencies: { "member-leaf": "^1.0.0" },
      devDependencies: { "member-tool": "^1.0.0" },
    }),
    "lib/package.json": json({ name: "folder", version: "6.0.0", dependencies: { leaf: "2" } }),
    "vendor/packed.tgz": packageTarball({ name: "packed", version: "5.0.0" }),
    "patches/mended.patch": PATCH,
    ".npmrc": `@corp:registry=${scoped.url}\n`,
    ...own,
  };
}
