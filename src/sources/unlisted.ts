// The packages that no registry lists. They need packing and git, and so load on first use.
import type { Spec } from "../specifier/spec.ts";
import type { SourceContext } from "./context.ts";
import { directorySource } from "./directory.ts";
import { fileSource } from "./file.ts";
import { gitSource } from "./git/source.ts";
import { remoteSource } from "./remote.ts";
import type { Source } from "./source.ts";

export { manifestIn } from "./tarball-source.ts";

export function unlistedSource(spec: Spec, context: SourceContext): Source {
  switch (spec.type) {
    case "remote":
      return remoteSource(spec, context);
    case "file":
      return fileSource(spec, context);
    case "directory":
      return directorySource(spec, context);
    default:
      return gitSource(spec, context);
  }
}
