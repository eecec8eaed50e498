import type { WebBytes } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import { LIMITS, type Limits, withDefaultLimits } from "../base/limits.ts";
import { checkRules } from "../base/rules.ts";
import { assemble } from "../storage/assemble.ts";
import { scanTar } from "./scan-tar.ts";
import type { TarHeader } from "./tar-header.ts";

/** One entry of an archive, with its content. */
export interface TarEntry extends TarHeader {
  /** The whole content. It may be a view of a larger buffer, or of the input itself. */
  data: WebBytes;
}

function isUnlockedStream(source: ReadableStream<Uint8Array> | undefined): boolean {
  return typeof source?.getReader === "function" && !source.locked;
}

/**
 * Reads a tar file, gzipped or plain, entry by entry. It checks the format and the limits, but
 * applies none of npm's rules: paths come as they are stored.
 *
 * @example
 * ```ts
 * import { readTar, tarball } from "lading";
 *
 * for await (const { path, size } of readTar(await tarball("ms@2"))) console.log(path, size);
 * ```
 * @throws {LadingError} `TAR_BAD_ARCHIVE` or `ELIMIT`. A stream's own failure is passed on.
 */
export async function* readTar(
  source: Uint8Array | ReadableStream<Uint8Array>,
  options: { limits?: Partial<Limits> } = {},
): AsyncIterable<TarEntry> {
  if (!(source instanceof Uint8Array) && !isUnlockedStream(source)) {
    throw invalidOption("source", "a Uint8Array, or a ReadableStream that nobody else reads");
  }
  checkRules(options, { limits: LIMITS });
  const ready: TarEntry[] = [];
  let data: Uint8Array | undefined;
  const scan = scanTar(
    source,
    withDefaultLimits(options.limits, "memory"),
    (header, piece, offset) => {
      const { path, type, size, mode, mtime, linkPath } = header;
      data = assemble(data, piece, offset, size);
      if (offset + piece.length === size) {
        ready.push({ path, type, size, mode, mtime, linkPath, data });
      }
    },
  );
  try {
    for await (const _ of scan) {
      for (const entry of ready.splice(0)) yield entry;
    }
  } catch (error) {
    // Every entry before the fault is given, however the input was cut into chunks.
    for (const entry of ready) yield entry;
    throw error;
  }
}
