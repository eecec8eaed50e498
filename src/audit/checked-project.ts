import type { Context } from "../package/context.ts";
import type { Options } from "../package/options.ts";
import type { ProjectRoot } from "../project/root.ts";
import type { AuditedPackage } from "./inventory.ts";
import type { AuditScope } from "./report.ts";
import type { Verdict } from "./summarize.ts";

/** What became of a project's packages at their registries. */
export interface CheckedProject {
  context: Context;
  projectRoot: ProjectRoot;
  /** What listed them. */
  source: string;
  /** A package that is skipped has no verdict. */
  verdicts: Map<AuditedPackage, Verdict | undefined>;
  /** The call's own. Those of `context` have an audit's defaults, and no age rule. */
  options: Options & AuditScope;
}
