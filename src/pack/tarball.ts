import { tarEnd, tarEntry } from "../archive/tar-writer.ts";
import type { TarballFormat } from "../base/adapter-hooks.ts";
import { type Bytes, concat } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { limitError, type Limits } from "../base/limits.ts";
import type { Manifest } from "../registry/documents.ts";
import { createBudget } from "./budget.ts";
import { type FileTree, withMemory } from "./file-tree.ts";
import { invalidManifest, readManifest } from "./manifest.ts";
import type { Monorepo } from "./monorepo.ts";
import { withoutPatches } from "./patches.ts";
import { createPause } from "./pause.ts";
import { selectFiles } from "./select.ts";
import type { Selection } from "./walk.ts";

interface PackSettings {
  limits: Limits;
  signal?: AbortSignal;
  monorepo?: Monorepo;
  /** From `readGlobalRules`. */
  globalRules?: string;
  format?: TarballFormat;
}

export interface Packed {
  bytes: Bytes;
  manifest: Manifest;
  fileCount: number;
  unpackedSize: number;
  warnings: { code: string; message: string }[];
}

const BATCH_BYTES = 256 * 1024;
const MAX_WARNINGS = 20;
/** Where a gzip header names the operating system. */
const GZIP_SYSTEM_OFFSET = 9;
const UNKNOWN_SYSTEM = 255;

/** By extension and then by name, as npm does, so that like files compress together. */
function inPackingOrder(paths: Iterable<string>): string[] {
  const keys = Array.from(paths, (path) => {
    const name = path.slice(path.lastIndexOf("/") + 1).toLowerCase();
    const dot = name.lastIndexOf(".");
    return `${dot > 0 ? name.slice(dot) : ""}\0${name}\0${path}`;
  });
  // By code unit: a locale's order differs between runtimes.
  return keys.sort().map((key) => key.slice(key.lastIndexOf("\0") + 1));
}

/** Gives the tar file in batches, and counts its content into `total`. */
async function* tarBatches(
  { tree, files, limits, pause }: Selection,
  manifest: Manifest,
  total: { size: number },
  format?: TarballFormat,
): AsyncGenerator<Bytes> {
  const paths = (format?.sort ?? inPackingOrder)(files.keys());
  const bins = new Set(Object.values(manifest.bin ?? {}));
  const hasPatches = "patchedDependencies" in manifest && !format?.rules;
  const { width = 1 } = tree;
  let parts: Uint8Array[] = [];
  let pending = 0;
  for (let start = 0; start < paths.length; start += width) {
    await pause();
    const group = paths.slice(start, start + width);
    const loaded = await Promise.all(group.map((path) => tree.load(files.get(path)!)));
    for (const [index, file] of loaded.entries()) {
      const path = group[index];
      if (!file) throw new LadingError("ENOENT", `${path} is listed but cannot be read`, { path });
      const data = hasPatches && path === "package.json" ? withoutPatches(file.data) : file.data;
      total.size += data.length;
      if (total.size > limits.unpackedBytes) {
        throw limitError("The package", "unpackedBytes", limits.unpackedBytes);
      }
      const isExecutable = (file.mode & 0o100) !== 0 || bins.has(path);
      const mode = isExecutable ? 0o755 : 0o644;
      const adapted = format?.entry(path, file.mode, data, manifest);
      parts.push(...adapted ?? tarEntry(`package/${path}`, mode, data));
      pending += data.length + 1024;
      if (pending < BATCH_BYTES) continue;
      yield concat(parts);
      parts = [];
      pending = 0;
    }
  }
  yield concat([...parts, tarEnd()]);
}

async function gzip(batches: AsyncIterable<Bytes>, limit: number): Promise<Bytes> {
  const { readable, writable } = new CompressionStream("gzip");
  const reader = readable.getReader();
  const writer = writable.getWriter();
  const chunks: Uint8Array[] = [];

  async function feed(): Promise<void> {
    // The next batch is read while the last one is compressed.
    let written = Promise.resolve();
    for await (const batch of batches) {
      await written;
      written = writer.write(batch);
      // A failure surfaces at the next `await`, and must not count as unhandled until then.
      written.catch(() => {});
    }
    await writer.close();
  }

  async function drain(): Promise<void> {
    let size = 0;
    while (true) {
      const { done, value } = await reader.read();
      if (done) return;
      size += value.length;
      if (size > limit) throw limitError("The tarball", "tarballBytes", limit);
      chunks.push(value);
    }
  }

  try {
    await Promise.all([feed(), drain()]);
  } catch (error) {
    await reader.cancel().catch(() => {});
    throw error;
  }
  const bytes = new Uint8Array(concat(chunks));
  // The hash must not depend on the operating system.
  bytes[GZIP_SYSTEM_OFFSET] = UNKNOWN_SYSTEM;
  return bytes;
}

/** Makes the tarball that npm would publish of a folder. Runs no script. */
export async function packTree(
  source: FileTree,
  folder: string,
  { limits, signal, monorepo, globalRules, format }: PackSettings,
): Promise<Packed> {
  const tree = withMemory(source);
  const manifest = await readManifest(tree, folder);
  const warnings: Packed["warnings"] = [];
  const files = new Map<string, string>();
  function warn(code: string, message: string): void {
    if (warnings.length === MAX_WARNINGS) message = "There are more warnings like these";
    if (warnings.length <= MAX_WARNINGS) warnings.push({ code, message });
  }
  const selection = {
    tree,
    limits,
    pause: createPause(signal),
    budget: createBudget(),
    files,
    warn,
  };
  await selectFiles(selection, folder, manifest, monorepo, globalRules, format);
  if (!files.has("package.json")) throw invalidManifest(folder, "is a link; make it a file");
  const total = { size: 0 };
  const batches = tarBatches(selection, manifest, total, format);
  const bytes = await (format?.gzip ?? gzip)(batches, limits.tarballBytes);
  return { bytes, manifest, fileCount: files.size, unpackedSize: total.size, warnings };
}
