import { LadingError } from "../base/errors.ts";
import { overlay } from "../base/overlay.ts";
import { printable, redactUrls } from "../base/printable.ts";
import type { SourceContext } from "../sources/context.ts";
import { scopeStorage } from "../storage/scope.ts";
import { storageAt } from "./caches.ts";
import type { Options, Progress } from "./options.ts";
import type { Warning } from "./receipt.ts";
import type { CallConfig, Resources } from "./session.ts";

/** The work on one package. */
export interface Context extends SourceContext {
  options: Options;
  shared: Resources;
  /** The specifier, with no credential. */
  label: string;
  warnings: Warning[];
}

/** @param overrides options for this package alone, such as a lockfile's `integrity`. */
export function createContext(config: CallConfig, label: string, overrides?: Options): Context {
  const options = overlay(config.options, overrides);
  const { onProgress, tufCache } = options;
  const { network, limits, shared, cache } = config;
  const warnings: Warning[] = [];
  return {
    options,
    network,
    limits,
    shared,
    cache,
    label,
    warnings,
    warn(code, text) {
      const message = printable(redactUrls(text));
      // A cache that fails does so for every file.
      const isKnown = (known: Warning): boolean =>
        known.code === code && (known.message === message || code === "CACHEFAILED");
      if (!warnings.some(isKnown)) warnings.push({ code, message });
    },
    progress(phase, loaded, total) {
      if (!onProgress) return;
      const progress: Progress = { phase, spec: label, loaded };
      if (total !== undefined) progress.total = total;
      onProgress(progress);
    },
    tufStorage: () => tufCache ? storageAt(tufCache) : cache && scopeStorage(cache, "tuf"),
  };
}

/** Runs a verb, so that its errors name the package and an abort gives the signal's reason. */
export async function labelErrors<T>(
  { label, options }: Context,
  task: () => Promise<T>,
): Promise<T> {
  try {
    options.signal?.throwIfAborted();
    return await task();
  } catch (error) {
    options.signal?.throwIfAborted();
    if (!(error instanceof LadingError)) throw error;
    const { code, message, cause } = error;
    if (message.includes(label) || message.startsWith(label.replace(/(?!^)@.*|$/, "@"))) {
      throw error;
    }
    // A copy, as other calls may have been given the same error.
    throw new LadingError(code, `${label.replace(/@\*$/, "")}: ${message}`, { ...error, cause });
  }
}
