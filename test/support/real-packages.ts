import { execFile } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

/** Downloads are kept outside the project, from run to run. */
export const downloadsFolder = join(tmpdir(), "lading-real-packages");

/** The published tarballs of exact `name@version` specs, in their order, fetched by npm. */
export async function realTarballs(specs) {
  const fileOf = (spec) => join(downloadsFolder, `${encodeURIComponent(spec)}.tgz`);
  const missing = [...new Set(specs)].filter((spec) => !existsSync(fileOf(spec)));
  if (missing.length > 0) {
    mkdirSync(downloadsFolder, { recursive: true });
    const cwd = mkdtempSync(join(downloadsFolder, "fetching-"));
    const args = ["pack", "--ignore-scripts", "--prefer-offline", "--silent", ...missing];
    await promisify(execFile)("npm", args, { cwd, maxBuffer: 2 ** 28 });
    const packed = readdirSync(cwd);
    for (const spec of missing) {
      const name = `${spec.replace(/^@/, "").replace(/[/@]/g, "-")}.tgz`;
      if (!packed.includes(name)) throw new Error(`npm pack gave no ${name}`);
      renameSync(join(cwd, name), fileOf(spec));
    }
    rmSync(cwd, { recursive: true });
  }
  return specs.map((spec) => readFileSync(fileOf(spec)));
}
