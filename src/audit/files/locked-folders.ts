// Which of a lockfile's packages a folder is meant to hold.
import type { JsonObject } from "../../base/json.ts";
import { addTo } from "../../base/maps.ts";
import { splitPackagePath } from "../../project/paths.ts";
import { parseVersion } from "../../semver/version.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { AuditedPackage } from "../inventory.ts";
import type { Verdict } from "../summarize.ts";

export interface LockedMatch {
  item: AuditedPackage;
  verdict: Verdict | undefined;
}

export class LockedFolders {
  readonly #byPath = new Map<string, LockedMatch[]>();
  readonly #byName = new Map<string, LockedMatch[]>();

  constructor({ verdicts, projectRoot }: CheckedProject) {
    for (const [item, verdict] of verdicts) {
      // On a disk, what npm has locked as a link is never a copy.
      if (item.skipped === "bundled" || item.link && projectRoot.where) continue;
      // Only npm's lockfile says where each package goes. The others give the names that import it.
      if (!item.importNames) addTo(this.#byPath, item.path, { item, verdict });
      for (const name of namesOf(item)) addTo(this.#byName, name, { item, verdict });
    }
  }

  /** @param manifest what the folder says of itself, which only chooses among the lockfile's. */
  find(folder: string, manifest: JsonObject | undefined): LockedMatch | undefined {
    const [store, name] = splitPackagePath(folder)!;
    const isInStore = /\/\.(?:pnpm|deno|bun)\/[^/]+$/.test(store);
    const matches = this.#byPath.get(folder) ??
      this.#byName.get(name)?.filter(({ item }) => isInStore || item.importNames) ?? [];
    const claimed = parseVersion(manifest?.version, true)?.version;
    const named = isInStore ? versionInName(store.split("/").pop()!, claimed) : undefined;
    const fitting = matches.filter(({ item }) => item.version === (named ?? claimed));
    // A repository or a folder may have any version, and one that is a registry's too.
    const unlisted = (list: LockedMatch[]): LockedMatch | undefined =>
      list.find(({ item }) => item.locked.source !== "registry");
    if (fitting.length > 0) return (named ? undefined : unlisted(fitting)) ?? fitting[0];
    return unlisted(matches) ?? (matches.length === 1 && !named ? matches[0] : undefined);
  }
}

/** pnpm cuts a long name anywhere, also inside the version, and ends it with a hash. */
function versionInName(name: string, claimed: string | undefined): string | undefined {
  const [, version, hash] = /.@(\d[^_+(]*)(_[a-z\d]{26,32}$)?/.exec(name) ?? [];
  return hash && claimed?.startsWith(version) ? claimed : version;
}

/** The names that a package's folder, or a link to it, may have. */
export function namesOf({ name, path, importNames }: AuditedPackage): Set<string> {
  return new Set([name, ...importNames ?? [splitPackagePath(path)?.[1] ?? name]]);
}
