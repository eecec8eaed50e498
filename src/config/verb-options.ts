const TREE = "omit include os cpu libc legacyPeerDeps strictPeerDeps engineStrict force " +
  "installStrategy preferDedupe installLinks packageLock workspace workspacesEnabled " +
  "includeWorkspaceRoot";

/** The options that only some verbs take. Each of those checks the values itself. */
const VERB_OPTIONS = {
  pack: "dryRun packDestination",
  install:
    `${TREE} add remove update save saveExact savePrefix saveBundle dryRun frozen binLinks ` +
    "enforcePolicy packageLockOnly lockfileVersion formatPackageLock omitLockfileRegistryResolved ignoreExtension",
  size: `${TREE} project`,
  auditSignatures: "omit include packages type files strict lockfile",
};

export type Verb = keyof typeof VERB_OPTIONS;

/** The verbs that an option is for, where it is not for all. */
export function verbsTaking(option: string): Verb[] {
  const verbs = Object.keys(VERB_OPTIONS) as Verb[];
  return verbs.filter((verb) => VERB_OPTIONS[verb].split(" ").includes(option));
}
