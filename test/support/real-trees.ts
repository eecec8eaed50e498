import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { Buffer } from "node:buffer";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { writeTree } from "./folders.ts";
import { downloadsFolder } from "./real-packages.ts";
import { packageTarball } from "./tarballs.ts";
import { requireTool } from "./tools.ts";

/** npm resolves as of this day, so every machine gets the same trees. */
const BEFORE = "2025-01-01";

const express = { dependencies: { express: "^4.21.1" } };
const vite = {
  dependencies: { react: "^18.3.1", "react-dom": "^18.3.1" },
  devDependencies: { "@vitejs/plugin-react": "^4.3.3", vite: "^5.4.10" },
};
const jest = { devDependencies: { eslint: "^9.14.0", jest: "^29.7.0" } };
const PROJECTS = {
  express,
  vite,
  jest,
  /** More than 500 packages. */
  large: {
    dependencies: { ...express.dependencies, ...vite.dependencies },
    devDependencies: {
      ...vite.devDependencies,
      ...jest.devDependencies,
      "eslint-plugin-react": "^7.37.2",
      webpack: "^5.96.1",
    },
  },
};

async function fetchTree(manifest) {
  const key = createHash("sha256").update(BEFORE + JSON.stringify(manifest)).digest("hex");
  const folder = join(downloadsFolder, `tree-${key.slice(0, 16)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(downloadsFolder, { recursive: true });
  const cwd = mkdtempSync(join(downloadsFolder, "fetching-"));
  writeTree(cwd, { "package.json": JSON.stringify(manifest) });
  await promisify(execFile)("npm", [
    "install",
    `--before=${BEFORE}`,
    `--cache=${join(downloadsFolder, "npm-cache")}`,
    "--omit-lockfile-registry-resolved",
    "--prefer-offline",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
  ], { cwd });
  // Another test may have got there first.
  if (existsSync(folder)) rmSync(cwd, { recursive: true });
  else renameSync(cwd, folder);
  return folder;
}

/** npm's cache keeps each tarball under its hash. */
function cachedTarball(integrity) {
  const [algorithm, base64] = integrity.split("-");
  const path = Buffer.from(base64, "base64").toString("hex").replace(/^(..)(..)/, "$1/$2/");
  return readFileSync(join(downloadsFolder, "npm-cache/_cacache/content-v2", algorithm, path));
}

/**
 * A real project as npm installs it: "express", "vite", "jest" or "large".
 * `files` is its package.json and npm's lockfile, which has no `resolved`. `installed` is the
 * folder that npm installed it in. A package for another platform has no `tarball`.
 */
export async function realTree(name) {
  const manifest = { name: `${name}-app`, version: "1.0.0", ...PROJECTS[name] };
  const installed = await fetchTree(manifest);
  const lockfile = readFileSync(join(installed, "package-lock.json"), "utf8");
  const packages = new Map();
  for (const [path, entry] of Object.entries(JSON.parse(lockfile).packages)) {
    if (!path || entry.inBundle) continue;
    const { integrity, dev: _dev, optional: _optional, ...fields } = entry;
    const name = entry.name ?? path.split("node_modules/").pop();
    const file = join(installed, path, "package.json");
    packages.set(`${name}@${entry.version}`, {
      integrity,
      manifest: existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : { name, ...fields },
      tarball: existsSync(file) ? cachedTarball(integrity) : undefined,
    });
  }
  const files = {
    "package.json": `${JSON.stringify(manifest, null, 2)}\n`,
    "package-lock.json": lockfile,
  };
  return { files, installed, packages: [...packages.values()] };
}

/** Publishes a real tree's packages on a loopback registry, each name's highest as `latest`. */
export function publishTree(registry, { packages }) {
  const { compare } = requireTool("semver");
  const inOrder = packages.toSorted((a, b) => compare(a.manifest.version, b.manifest.version));
  for (const { manifest, tarball, integrity } of inOrder) {
    // What is for another platform has a stand-in, as Yarn 4 fetches fsevents everywhere.
    const { name, version } = manifest;
    const signatures = registry.isSigning
      ? [registry.signer.sign(name, version, integrity)]
      : undefined;
    const absent = { dist: { integrity, shasum: undefined, signatures } };
    const bytes = tarball ?? packageTarball({ name, version });
    registry.publishTarball(bytes, { manifest, ...!tarball && absent });
  }
}
