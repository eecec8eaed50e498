// What the benchmark's registries hold.
import { Buffer } from "node:buffer";
import { seeded } from "../support/random.ts";
import { realTarballs } from "../support/real-packages.ts";
import { publishTree, realTree } from "../support/real-trees.ts";
import { integrityOf, packageTarball } from "../support/tarballs.ts";

export const TEN = [
  "lodash@4.17.21",
  "typescript@5.6.3",
  "react@18.3.1",
  "ms@2.1.3",
  "date-fns@3.6.0",
  "rxjs@7.8.1",
  "express@4.21.1",
  "three@0.170.0",
  "@babel/core@7.26.0",
  "esbuild-linux-64@0.15.18",
];
export const HUGE_BYTES = 400e6;
/** The smaller size of each pair that is compared with ten times itself. */
export const SCALES = { files: 3000, versions: 3000, packages: 200 };
const EARLIER_VERSIONS = 50;

const bothSizes = (count) => [count, count * 10];
const range = (length) => Array.from({ length }, (_, index) => index);

/** Lists more versions, with entries like that of `model`. No tarball is behind them. */
function addVersions(registry, model, versions, isSigned) {
  registry.edit(model.name, (packument) => {
    for (const version of versions) {
      const integrity = integrityOf(model.name + version);
      const signatures = isSigned ? [registry.signer.sign(model.name, version, integrity)] : [];
      const dist = { ...model.dist, integrity, shasum: undefined, signatures };
      packument.versions[version] = { ...model, version, _id: `${model.name}@${version}`, dist };
      packument.time[version] = packument.time.modified;
    }
  });
}

/** For each registry, the function that fills it. */
export const shelves = {
  /** Listed without their dependencies, so that an installer does the work of ten extracts. */
  async ten(registry) {
    for (const [index, tarball] of (await realTarballs(TEN)).entries()) {
      const [name, version] = TEN[index].split(/(?!^)@/);
      registry.publishTarball(tarball, { manifest: { name, version } });
    }
  },

  async versions(registry) {
    const [express] = await realTarballs(["express@4.21.1"]);
    const { manifest: model } = registry.publishTarball(express);
    for (const count of bothSizes(SCALES.versions)) {
      const { manifest } = registry.publish({
        ...model,
        name: `versions-${count}`,
        version: "2.0.0",
      });
      const versions = range(count - 1).map((index) => `1.${Math.floor(index / 50)}.${index % 50}`);
      addVersions(registry, manifest, versions, true);
    }
  },

  async tree(registry) {
    publishTree(registry, await realTree("large"));
    for (const index of range(100)) registry.publish({ name: `added-${index}`, version: "1.0.0" });
  },

  /** Here packuments are read, so they are given a length that real ones have. */
  async unsigned(registry) {
    const tree = await realTree("large");
    publishTree(registry, tree);
    const versions = range(EARLIER_VERSIONS).map((index) => `0.0.0-${index}`);
    for (const { manifest: { name, version } } of tree.packages) {
      registry.edit(name, (packument) => {
        addVersions(registry, packument.versions[version], versions, false);
      });
    }
  },

  huge(registry) {
    // A fortieth of it is noise, which does not compress.
    const body = Buffer.alloc(HUGE_BYTES);
    const random = seeded(1);
    for (let at = 0; at < body.length; at += 40_000) body.set(random.bytes(900), at);
    const manifest = { name: "huge", version: "1.0.0" };
    registry.publishTarball(packageTarball(manifest, { body }), { manifest });
  },

  files(registry) {
    for (const count of [1, ...bothSizes(SCALES.files)]) {
      const files = range(count).map((
        index,
      ) => [`${index >> 5}/${index}.js`, `${index};`.repeat(99)]);
      registry.publish({ name: `files-${count}`, version: "1.0.0" }, Object.fromEntries(files));
    }
  },

  /** Each tree is three wide at every level, and all of its packages share its last one. */
  packages(registry) {
    for (const count of [1, ...bothSizes(SCALES.packages)]) {
      for (const index of range(count)) {
        const needs = [3 * index + 1, 3 * index + 2, 3 * index + 3, count - 1]
          .filter((other) => other > index && other < count)
          .map((other) => [`packages-${count}-${other}`, "^1.0.0"]);
        const [name, dependencies] = [`packages-${count}-${index}`, Object.fromEntries(needs)];
        registry.publish({ name, version: "1.0.0", dependencies }, { "index.js": name });
      }
    }
  },
};
