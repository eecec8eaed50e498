import { coded } from "../../storage/coded.ts";
import { readFile, saveFile } from "./file.ts";
import { disk } from "./fs.ts";

/** Writes a file at the end of some paths. If `afterwards` fails, the write is undone. */
export async function saveTarball(
  paths: string[],
  tarball: Uint8Array,
  afterwards?: () => Promise<void>,
): Promise<void> {
  const file = disk().path.resolve(...paths);
  const previous = afterwards && await coded(`replace ${file}`, () => readFile(file));
  saveFile(file, tarball);
  try {
    await afterwards?.();
  } catch (error) {
    if (previous) saveFile(file, previous);
    else await disk().fs.promises.unlink(file).catch(() => {});
    throw error;
  }
}
