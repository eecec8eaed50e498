// The rows that need no registry.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { listTree, tempFolder } from "../../support/folders.ts";
import { realTarballs } from "../../support/real-packages.ts";
import { requireTool } from "../../support/tools.ts";
import { filesIn } from "../fingerprint.ts";
import { librarySides } from "../sides.ts";
import { TEN } from "../stock.ts";

const PACKED_FILES = 2000;

function unpacked(tarball) {
  const cwd = tempFolder();
  requireTool("tar").extract({ cwd, strip: 1, sync: true }).end(tarball);
  return cwd;
}

export async function pack(settings) {
  const source = unpacked(...await realTarballs(["rxjs@7.8.1"]));
  const paths = listTree(source).filter((path) => !path.endsWith("package.json"));
  const folder = tempFolder({
    ...Object.fromEntries(
      paths.slice(0, PACKED_FILES - 1).map((path) => [path, readFileSync(join(source, path))]),
    ),
    "package.json": JSON.stringify({ name: "packed", version: "1.0.0" }),
  });
  const sides = librarySides(settings, ["lading", "libnpmpack"], {
    job: "pack",
    input: { folder },
    inspect: (cwd) => filesIn(unpacked(readFileSync(join(cwd, "packed.tgz")))),
  });
  await settings.compare(sides, [{ title: "`pack`, 2,000 files", peers: ["libnpmpack"] }]);
}

export async function tar(settings) {
  const tarballs = await realTarballs(TEN);
  const peers = ["modern-tar", "nanotar", "tar"];
  for (const isGzip of [true, false]) {
    const folder = tempFolder({
      ...isGzip ? tarballs : tarballs.map((bytes) => gunzipSync(bytes)),
    });
    const input = { isGzip, files: TEN.map((_, index) => join(folder, `${index}`)) };
    const sides = librarySides(settings, ["lading", ...peers], { job: "read-tar", input });
    const title = `\`readTar\` of the ten, ${isGzip ? "gzipped" : "plain"}`;
    await settings.compare(sides, [{ title, peers }]);
  }
}
