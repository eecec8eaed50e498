import { realTarballs } from "../../support/real-packages.ts";
import { startRegistry } from "../../support/registry.ts";
import { needsVectors, readJsonVector } from "../../support/vectors.ts";

export async function setup() {
  if (needsVectors.skip) return { data: needsVectors, close() {} };
  const packages = readJsonVector("odd-packages.json");
  const tarballs = await realTarballs(packages.map(({ spec }) => spec));
  const registry = await startRegistry();
  packages.forEach(({ spec }, index) => {
    const [name, version] = spec.split(/(?!^)@/);
    registry.publishTarball(tarballs[index], { manifest: { name, version } });
  });
  return { data: { packages, options: registry.options }, close: registry.close };
}
