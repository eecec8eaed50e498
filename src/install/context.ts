import { onAbort } from "../base/abort.ts";
import { invalidOption } from "../base/errors.ts";
import { asObject } from "../base/json.ts";
import type { Limits } from "../base/limits.ts";
import { printable, redactUrls } from "../base/printable.ts";
import type { Options } from "../package/options.ts";
import type { Warning } from "../package/receipt.ts";
import type { CallConfig, Session } from "../package/session.ts";
import { checkTreeOptions, type InstallOptions } from "../project/options.ts";
import { openProjectRoot, type ProjectRoot } from "../project/root.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { Fetchers } from "./fetchers.ts";

/** What every step of one install, or one `size`, works with. */
export interface InstallContext<Own = unknown> {
  projectRoot: ProjectRoot;
  options: Options & InstallOptions & Own;
  limits: Limits;
  cache: StorageBackend | undefined;
  fetchers: Fetchers;
  warnings: Map<string, Warning>;
  /** When the work began, by `performance.now()`. */
  started: number;
  warn(code: string, message: string): void;
  /** Cuts short all that is under way, once one failure has decided the outcome. */
  abort(reason: unknown): void;
}

/** Opens a project and runs a task on it. Then ends the downloads that nobody came to need. */
export async function withInstallContext<T, Own>(
  session: Session,
  verb: "install" | "size",
  project: string | StorageBackend,
  given: (Options & Own) | undefined,
  task: (context: InstallContext<Own>) => Promise<T>,
): Promise<T> {
  const projectRoot = openProjectRoot(project);
  const config = await configureProject(session, verb, projectRoot, given);
  const { signal } = config.options;
  const controller = new AbortController();
  const stopListening = onAbort(signal, () => controller.abort(signal?.reason));
  try {
    signal?.throwIfAborted();
    return await task(createInstallContext(projectRoot, config, controller));
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    stopListening();
    controller.abort();
  }
}

function createInstallContext<Own>(
  projectRoot: ProjectRoot,
  config: CallConfig<InstallOptions & Own>,
  controller: AbortController,
): InstallContext<Own> {
  const options = { ...config.options, signal: controller.signal, ignoreScripts: true };
  // For npm, whoever asks for no scripts asks for no extension file either.
  if (config.options.ignoreScripts) options.ignoreExtension = true;
  const warnings = new Map<string, Warning>();

  function warn(code: string, text: string): void {
    const message = printable(redactUrls(text));
    // A cache that fails does so for every package.
    warnings.set(code === "CACHEFAILED" ? code : message, { code, message });
  }

  return {
    projectRoot,
    options,
    limits: config.limits,
    cache: config.cache,
    fetchers: new Fetchers(projectRoot, { ...config, options }, warn),
    warnings,
    started: performance.now(),
    warn,
    abort: (reason) => controller.abort(reason),
  };
}

/** A call's options, laid over the project's own npmrc and trust file. */
async function configureProject<Own>(
  session: Session,
  verb: "install" | "size",
  { storage, where }: ProjectRoot,
  given: (Options & Own) | undefined,
): Promise<CallConfig<InstallOptions & Own>> {
  // Options that are no object are passed on as they are, to be refused.
  const call = typeof (given ?? {}) === "object" ? { where, ...given } : given;
  // To weigh lone packages, `size` names the working folder, which may lie deep in a project.
  const isProject = verb === "install" || !where || !!asObject(given).project;
  const config = await session.configure(
    call as Options & InstallOptions & Own,
    verb,
    isProject ? storage : undefined,
  );
  const { options } = config;
  checkTreeOptions(options);
  for (const option of ["integrity", "resolved"] as const) {
    if (options[option]) {
      throw invalidOption(option, "left out: it is about one package, not a tree");
    }
  }
  if (options.ignoreScripts === false) {
    throw invalidOption("ignoreScripts", "on: a tree runs no script");
  }
  return config;
}
