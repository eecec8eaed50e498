// TypeScript's own rules for finding declarations.
import { asObject, type JsonObject } from "../base/json.ts";
import { fillStar, matchKey } from "./patterns.ts";

/** The release that `typesVersions` and `types@` conditions are chosen for. */
const MAJOR = 5;
const MINOR = 9;

/** A range, judged by major and minor alone. Our semver would take half of this module's size. */
export function fitsTypeScript(range: string): boolean {
  return range.split("||").some((set) =>
    [...set.matchAll(/([<>=^~]*)\s*(\d+)(?:\.(\d+))?\S*/g)].every(([, sign, major, minor]) => {
      const order = MAJOR - Number(major) || MINOR - Number(minor ?? MINOR);
      if (order === 0) return sign !== "<" && sign !== ">";
      return order < 0 ? sign[0] === "<" : sign[0] === ">" || sign === "^" && +major === MAJOR;
    })
  );
}

/** The paths that `typesVersions` puts in the place of one, where it has any. */
export function versionedPaths({ typesVersions }: JsonObject, path: string): string[] | undefined {
  const [, map] =
    Object.entries(asObject(typesVersions)).find(([range]) => fitsTypeScript(range)) ??
      [];
  const [targets, star] = matchKey(asObject(map), path);
  return Array.isArray(targets) ? targets.map((target) => fillStar(`${target}`, star)) : undefined;
}

/** The TypeScript files that a path with an extension stands for: `a.mjs` for `a.d.mts`, say. */
export function typedPaths(path: string): string[] {
  const [, stem, kind] = /^(.*?)(?:\.d)?\.([cm]?)[jt]sx?$/.exec(path) ?? [];
  if (!stem) return [path.replace(/(\.\w+)?$/, ".d$1.ts")];
  const paths = ["ts", "tsx"].map((ending) => `${stem}.${kind}${ending}`);
  paths.push(`${stem}.d.${kind}ts`);
  return paths.includes(path) ? [path, ...paths] : paths;
}

/** `@types/a__b` for `@a/b`. */
export function typesPackageOf(name: string): string {
  return `@types/${name.replace(/^@(.*)\//, "$1__")}`;
}
