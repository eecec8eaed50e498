import { asObject, type JsonObject } from "../base/json.ts";
import { nodeVersion as runningNode } from "../host/mod.ts";
import { parseRange, satisfies } from "../semver/range.ts";
import { parseVersion } from "../semver/version.ts";
import { type AgeOptions, cutoffOf } from "./cutoff.ts";
import type { Manifest } from "./documents.ts";

/** What decides between the versions that fit a range. */
export interface PickOptions extends AgeOptions {
  /** The tag to prefer, and to use where nothing is asked for. Default: `"latest"`. */
  defaultTag?: string;
  /** Prefer versions whose `engines.node` admits this. Default: the running Node's, if any. */
  nodeVersion?: string;
  /** Prefer versions whose `engines.npm` admits this. */
  npmVersion?: string;
  /** A range to pick from only where nothing else fits. */
  avoid?: string;
}

function fits(text: unknown, rangeText: unknown, loose: boolean, prereleases: boolean): boolean {
  const version = parseVersion(text, loose);
  const range = version && parseRange(rangeText, loose);
  return !!range && satisfies(version, range, prereleases);
}

/** What speaks against a version, as a number: the lower, the better, and 0 for nothing. */
export function drawbacks(version: unknown, manifest: JsonObject, options: PickOptions): number {
  const { nodeVersion = runningNode(), npmVersion, avoid } = options;
  const engines = asObject(manifest.engines);
  const refuses = (running: unknown, range: unknown): boolean =>
    !!running && !!range && !fits(running, range, false, true);
  return (avoid && fits(version, avoid, true, true) ? 4 : 0) +
    (refuses(nodeVersion, engines.node) || refuses(npmVersion, engines.npm) ? 2 : 0) +
    (manifest.deprecated ? 1 : 0);
}

/** Whether npm would pick the default tag's manifest for a range without looking at any other. */
export function isFirstChoice(manifest: Manifest, range: string, options: PickOptions): boolean {
  return cutoffOf(options) === Infinity && suits(manifest.version, manifest, range, options);
}

export function suits(
  key: string,
  manifest: JsonObject,
  range: string,
  options: PickOptions,
): boolean {
  return (range === "*" || range === "" || fits(key, range, true, false)) &&
    drawbacks(key, manifest, options) === 0;
}
