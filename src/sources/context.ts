import type { UnpackOptions } from "../archive/scan-package.ts";
import type { PackOptions } from "../pack/options.ts";
import type { RegistryContext } from "../registry/context.ts";
import type { RegistryOptions } from "../registry/options.ts";

/** `"root"` allows what is asked for directly, but not as another package's dependency. */
export type Allowance = "all" | "root" | "none";

/** What decides where a package comes from. */
export interface SourceOptions extends RegistryOptions, PackOptions, UnpackOptions {
  /** The folder that relative paths start from, and whose npmrc is read. Default: the working one. */
  where?: string;
  /** Complete a manifest that is read from package.json as npm does before it publishes. */
  fullReadJson?: boolean;
  /** Whether git repositories may be fetched. Default: `"all"`. */
  allowGit?: Allowance;
  /** Whether tarball URLs may be fetched. Default: `"all"`. */
  allowRemote?: Allowance;
  /** Whether local tarballs may be read. Default: `"all"`. */
  allowFile?: Allowance;
  /** Whether local folders may be read. Default: `"all"`. */
  allowDirectory?: Allowance;
  /** Whether registries may be asked. Default: `"all"`. */
  allowRegistry?: Allowance;
  /** `false` marks the package as another's dependency, which `"root"` does not allow. */
  _isRoot?: boolean;
}

/** All that a source knows besides its specifier. */
export interface SourceContext extends RegistryContext {
  options: SourceOptions;
}
