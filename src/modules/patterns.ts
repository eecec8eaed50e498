import type { JsonObject } from "../base/json.ts";

/** The value whose key fits best, and what its `*` stands for. The longest start wins, then the longest key. */
export function matchKey(map: JsonObject, path: string): [value: unknown, star?: string] | [] {
  if (Object.hasOwn(map, path) && !path.includes("*")) return [map[path]];
  const keys = Object.keys(map)
    .sort((a, b) => b.indexOf("*") - a.indexOf("*") || b.length - a.length);
  for (const key of keys) {
    const [start, end, more] = key.split("*");
    const isPattern = end !== undefined && more === undefined;
    if (isPattern && path.length >= key.length && path.startsWith(start) && path.endsWith(end)) {
      return [map[key], path.slice(start.length, path.length - end.length)];
    }
  }
  return [];
}

export function fillStar(target: string, star: string | undefined): string {
  return star === undefined ? target : target.split("*").join(star);
}
