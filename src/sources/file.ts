import { LadingError, storageError } from "../base/errors.ts";
import { checkIntegrity } from "../base/integrity.ts";
import { limitError } from "../base/limits.ts";
import { readFile } from "../host/mod.ts";
import type { Spec } from "../specifier/spec.ts";
import type { SourceContext } from "./context.ts";
import { tarballSource } from "./tarball-source.ts";
import type { Source } from "./source.ts";

/** A tarball on the disk. */
export function fileSource(spec: Spec, context: SourceContext): Source {
  const { options: { integrity }, limits: { tarballBytes } } = context;
  const path = spec.fetchSpec ?? "";
  return tarballSource(spec, context, () => Promise.resolve(path), async () => {
    let bytes;
    try {
      bytes = readFile(path, (size) => {
        if (size > tarballBytes) throw limitError(path, "tarballBytes", tarballBytes);
      });
    } catch (error) {
      throw storageError(error, `read ${path}`);
    }
    if (!bytes) throw new LadingError("ENOENT", `There is no file at ${path}`, { path });
    await checkIntegrity(bytes, integrity ? [integrity] : [], `The tarball ${path}`);
    return bytes;
  });
}
