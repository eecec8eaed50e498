import { realTarballs } from "../../support/real-packages.ts";
import { startRegistry } from "../../support/registry.ts";

const REACT = ["react@18.3.1", "react-dom@18.3.1", "scheduler@0.23.2"];

export async function setup() {
  const tarballs = await realTarballs([...REACT, "loose-envify@1.4.0", "js-tokens@4.0.0"]);
  const registry = await startRegistry();
  for (const tarball of tarballs) registry.publishTarball(tarball);
  return { data: { options: registry.options }, close: registry.close };
}
