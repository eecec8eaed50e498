// A project with everything that package managers unpack or link in different ways.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { auditSignatures } from "../../mod.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { stock } from "../support/projects.ts";

const json = JSON.stringify;

const PACKAGES = {
  "dep@1.0.0": { bin: { depcmd: "index.js" } },
  "dep@2.0.0": { bin: "index.js" },
  "inner@1.0.0": {},
  "inner@1.1.0": {},
  "plain@1.0.0": { content: { "lib/a.js": "one\ntwo\nthree\n", "lib/b.js": "b\n" } },
  "@s/odd@1.0.0": {
    bin: { odd: "./cli.js", shell: "x.sh" },
    dependencies: { dep: "1" },
    content: {
      "cli.js": "#!/usr/bin/env node\r\nx\r\n",
      "x.sh": "#!/bin/sh -e\necho",
      ".gitignore": "git",
      "sub/.gitignore": "git",
      "sub/.npmignore": "npm",
      "link": { type: "2", linkname: "index.js" },
      "hard": { type: "1", linkname: "package/index.js" },
      "test/node_modules/fixture/index.js": "fixture",
      "node_modules/stray/package.json": json({ name: "stray", version: "1.0.0" }),
    },
  },
  "carrier@1.0.0": {
    dependencies: { inner: "^1.0.0" },
    bundleDependencies: ["inner"],
    content: {
      "node_modules/inner/package.json": json({ name: "inner", version: "1.0.0", bin: "index.js" }),
      "node_modules/inner/index.js": "bundled",
    },
  },
  "folder-bin@1.0.0": {
    directories: { bin: "bin" },
    content: { "bin/one": "#!/usr/bin/env node\r\n" },
  },
};

export async function oddProject(t, manifest = {}) {
  const registry = await registryFor(t);
  stock(registry, PACKAGES);
  const names = { "@s/odd": "1", dep: "2", carrier: "1", "folder-bin": "1", plain: "1" };
  const dependencies = {
    ...names,
    alias: "npm:dep@1",
    lib: "file:./lib",
    ...manifest.dependencies,
  };
  const folder = tempFolder({
    "package.json": json({
      name: "app",
      private: true,
      workspaces: ["site"],
      ...manifest,
      dependencies,
    }),
    "pnpm-workspace.yaml": "packages:\n  - site\n",
    "lib/package.json": json({ name: "lib", version: "1.0.0" }),
    "site/package.json": json({
      name: "site",
      version: "1.0.0",
      bin: "cli.js",
      dependencies: { dep: "1" },
    }),
    "site/cli.js": "#!/usr/bin/env node\n",
  });
  const audit = (more) => auditSignatures(folder, { ...registry.options, files: true, ...more });
  return {
    registry,
    folder,
    audit,
    /** Each file is made anew, as a package manager's cache may share the old one. */
    write(files) {
      for (const path of Object.keys(files)) rmSync(join(folder, path), { force: true });
      writeTree(folder, files);
    },
    remove: (path) => rmSync(join(folder, path), { recursive: true }),
    /** Each finding as "subject name: changes". */
    async findings(more) {
      const { invalid, missing } = await audit(more);
      return [...invalid, ...missing].map(describe).sort();
    },
  };
}

function describe({ code, subject = code, name, modified = [], added = [], deleted = [] }) {
  const changes = [
    ...modified.map((it) => `~${it}`),
    ...added.map((it) => `+${it}`),
    ...deleted.map((it) => `-${it}`),
  ];
  return [subject, name, ...changes].join(" ");
}
