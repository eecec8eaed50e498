// Whether a package runs here: its `os`, `cpu`, `libc` and `engines`.
import { LadingError } from "../../base/errors.ts";
import { asObject } from "../../base/json.ts";
import { quote } from "../../base/printable.ts";
import { machineTrait } from "../../host/mod.ts";
import { nodeVersion as runningNode } from "../../host/mod.ts";
import type { PickOptions } from "../../registry/preference.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { parseVersion } from "../../semver/version.ts";
import { labelOf } from "./explain.ts";
import type { Node } from "./graph.ts";
import type { TreeOptions } from "../../project/options.ts";

export type PlatformOptions = TreeOptions & Pick<PickOptions, "nodeVersion" | "npmVersion">;

/** Whether a field such as `os: ["!win32"]` lets a value in. */
function admits(field: unknown, value: string | undefined): boolean {
  const list = [field].flat();
  const wanted = list.filter((item) => typeof item === "string" && item[0] !== "!");
  return !list.includes(`!${value}`) &&
    (wanted.length === 0 || wanted.includes("any") || wanted.includes(value!));
}

/** Why a package cannot be installed here, if it cannot. An optional one is held to more. */
export function findPlatformError(
  node: Node,
  isOptional: boolean,
  options: PlatformOptions,
): LadingError | undefined {
  if (options.force && !isOptional) return undefined;
  const isStrict = isOptional || options.engineStrict;
  return platformFault(node, isOptional, options) ??
    (isStrict ? engineFault(node, options) : undefined);
}

/** Where there is no platform, as in a browser, only optional packages are held to one. */
function platformFault(
  node: Node,
  isOptional: boolean,
  options: TreeOptions,
): LadingError | undefined {
  for (const trait of ["os", "cpu", "libc"] as const) {
    const wanted = node.entry[trait];
    if (!wanted) continue;
    const isForeign = trait === "libc" && (options.os ?? "linux") !== "linux";
    const found = options[trait] || (isForeign ? undefined : machineTrait(trait));
    if (admits(wanted, found) || !found && !isOptional) continue;
    return new LadingError(
      "EBADPLATFORM",
      `${labelOf(node)} needs the ${trait} ${quote(wanted)}, not ${found}. ` +
        `Make it optional, or set the option ${trait}`,
      { wanted, found },
    );
  }
}

export function engineFault(node: Node, options: PlatformOptions): LadingError | undefined {
  const { nodeVersion = runningNode(), npmVersion } = options;
  for (const [engine, found] of [["node", nodeVersion], ["npm", npmVersion]] as const) {
    const wanted = asObject(node.entry.engines)[engine];
    const version = wanted ? parseVersion(found) : undefined;
    if (!version || satisfies(version, parseRange(wanted) ?? [], true)) continue;
    const message = `${labelOf(node)} needs ${engine} ${quote(wanted)}, not ${found}`;
    return new LadingError("EBADENGINE", message, { wanted, found });
  }
}
