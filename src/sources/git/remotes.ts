import { codeOf, LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { host, isPermitted } from "../../host/mod.ts";
import { loginsFor } from "../../host/mod.ts";
import { gitRemote, type Remote } from "../../host/mod.ts";
import type { SourceContext } from "../context.ts";
import { httpRemote } from "./http-remote.ts";
import { memoryLimits } from "./packfile.ts";
import type { Repository } from "./repository.ts";

/** Runs a task on each way to a repository in turn, until one of them answers. */
export type Reach = <T>(task: (remote: Remote) => Promise<T>) => Promise<T>;

/** Another way would give the same answer, or would get round a refusal. */
const FINAL = /^(?:ETARGET|ELIMIT|EBADPACKFILE|EUNSAFEPATH|EINVALID\w+)$/;

/** Whether a failure leaves it worthwhile to try another way. */
export function mayTryAnother(error: unknown, { options }: SourceContext): boolean {
  return error instanceof LadingError && !FINAL.test(error.code) && !options.signal?.aborted;
}

export function reach(
  { addresses, isNamed, isFromHttp }: Repository,
  context: SourceContext,
): Reach {
  const { options } = context;
  const [first] = addresses;
  const http = /^https?:/.test(first) ? httpRemote(first, context, isNamed) : undefined;

  // git would go round a caller's own transport, which may be there to confine requests.
  const isConfined = options.fetch && !options.git;
  if (isConfined && isFromHttp && !http) {
    const message = `Only git reaches the submodule ${
      quote(first)
    }, and it would go round your fetch; set the option git to allow that`;
    throw new LadingError("EUNSUPPORTED", message);
  }
  // git cannot use a query, but would print the token in one.
  const mayUseGit = !http || isPermitted({ name: "run", command: options.git ?? "git" }) &&
      !isConfined && !first.includes("?");

  function* remotes(): Generator<Remote> {
    if (http) yield http;
    else host("Only git reaches such an address; use the repository's https URL.");
    if (!mayUseGit) return;
    // git loses track of a redirect that comes only after it has logged in.
    const others = [http?.currentAddress() ?? first, ...addresses.slice(1)];
    const gitOptions = { ...options, limits: memoryLimits(context) };
    for (const login of others.flatMap(loginsFor)) yield gitRemote(login, gitOptions);
  }

  return async (task) => {
    if (options.offline && !first.startsWith("file:")) {
      throw new LadingError("ENOTCACHED", "It is not in the cache, and offline is set");
    }
    let failure: unknown;
    for (const remote of remotes()) {
      try {
        return await task(remote);
      } catch (error) {
        if (!mayTryAnother(error, context)) throw error;
        // The first failure is the one to mend, unless it only says that git is needed.
        if (!failure || codeOf(failure) === "EUNSUPPORTED") failure = error;
      }
    }
    throw failure;
  };
}
