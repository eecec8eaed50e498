import { LadingError } from "../base/errors.ts";
import { quote } from "../base/printable.ts";
import { machineTrait } from "../host/machine.ts";
import { labelOf } from "./explain.ts";
import type { Node } from "./graph.ts";
import type { TreeOptions } from "./options.ts";

function admits(list: unknown[], value: string | undefined): boolean {
  const wanted = list.filter((item) => typeof item === "string" && item[0] !== "!");
  return !list.includes(`!${value}`) &&
    (wanted.length === 0 || wanted.includes("any") || wanted.includes(value!));
}

/**
 * Why a package does not run on the platform, if it does not. Where there is none, as in a
 * browser, only optional packages are held to their `os`, `cpu` and `libc`.
 */
export function platformFault(
  node: Node,
  isOptional: boolean,
  options: TreeOptions,
): LadingError | undefined {
  for (const trait of ["os", "cpu", "libc"] as const) {
    const wanted = node.entry[trait];
    if (!wanted) continue;
    const isForeign = trait === "libc" && (options.os ?? "linux") !== "linux";
    const found = options[trait] || (isForeign ? undefined : machineTrait(trait));
    if (admits([wanted].flat(), found) || !found && !isOptional) continue;
    return new LadingError(
      "EBADPLATFORM",
      `${labelOf(node)} needs the ${trait} ${quote(wanted)}, not ${found}. ` +
        `Make it optional, or set the option ${trait}`,
      { wanted, found },
    );
  }
}
