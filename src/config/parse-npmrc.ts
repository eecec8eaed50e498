import { invalidOption } from "../base/errors.ts";
import { own } from "../base/json.ts";
import { toOptions } from "./npmrc.ts";
import type { NpmrcOptions } from "./options.ts";
import { settingsOfFile } from "./settings.ts";
import { verbsTaking } from "./verb-options.ts";

/** A release has given these with no `fromNpmrc`, and programs may compare the whole result. */
const UNMARKED = ["omit", "legacyPeerDeps", "saveExact"];

/**
 * Turns the text of an `.npmrc` into options. Settings that mean nothing here are left out, and so
 * is a credential that names no host, unless the text names a `registry` to tie it to.
 *
 * @param env the values for `${NAME}`. The real environment is not read.
 * @example
 * ```ts
 * import { parseNpmrc } from "lading";
 *
 * const options = parseNpmrc("//registry.example/:_authToken=${TOKEN}", { TOKEN: "secret" });
 * ```
 * @throws {LadingError} `EINVALIDOPTION`, with the line, for a value that makes no sense.
 */
export function parseNpmrc(
  text: string | Uint8Array,
  env?: Record<string, string | undefined>,
): NpmrcOptions {
  if (typeof text !== "string" && !(text instanceof Uint8Array)) {
    throw invalidOption("npmrc", "the text or the bytes of a file");
  }
  const options = toOptions(settingsOfFile(text, "the npmrc", (name) => own(env, name)));
  // `omit` has had `include` taken out of it.
  if (options.omit) delete options.include;
  const forSomeVerbs = Object.keys(options).filter((name) => verbsTaking(name).length > 0);
  if (forSomeVerbs.some((name) => !UNMARKED.includes(name))) options.fromNpmrc = forSomeVerbs;
  return options;
}
