import type { AdapterHooks, Answer } from "../../base/adapter-hooks.ts";
import { printable } from "../../base/printable.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { log } from "../log.ts";
import { connectionOf } from "../network-options.ts";
import { npm11Rules } from "./npm-11-rules.ts";
import { NPM_FORMAT } from "./npm-tarball.ts";
import type { PacoteOptions } from "./options.ts";

/** Stands for this fetcher's connection, where that is not the usual one. */
let lastConnection = 0;

/** Has the verbs connect, pack and log as pacote does. `onAnswer` sees each answer. */
export function createHooks(
  options: PacoteOptions,
  onAnswer: (url: URL, answer: Answer, isTarball: boolean) => void,
): AdapterHooks & { toJSON(): number } {
  const connection = connectionOf(options);
  const isUsual = Object.keys(connection).length === 0;
  if (!isUsual) lastConnection++;
  const identity = isUsual ? 0 : lastConnection;
  return {
    ...connection,
    format: isNpm12(options) ? NPM_FORMAT : { ...NPM_FORMAT, rules: npm11Rules },
    watch(url, limit) {
      const started = Date.now();
      return (answer) => {
        // A tarball with a hash is asked for only if the cache lacks it.
        logAnswer(answer, Date.now() - started, options.cache ? "miss" : undefined);
        onAnswer(url, answer, limit === "tarballBytes");
        return { answer };
      };
    },
    // Equal requests are joined, and their options are compared as JSON.
    toJSON: () => identity,
  };
}

function isNpm12({ npmVersion }: PacoteOptions): boolean {
  return parseInt(`${npmVersion}`) >= 12;
}

function logAnswer({ status, url, headers }: Answer, milliseconds: number, usual?: string): void {
  const notice = headers.get("npm-notice");
  if (notice && !headers.has("x-local-cache")) log("notice", "", printable(notice));
  const attempts = Number(headers.get("x-fetch-attempts"));
  const outcome = headers.get("x-local-cache-status") ?? usual;
  const words = [withoutCredentials(url), `${milliseconds}ms`];
  if (attempts > 1) words.push(`attempt #${attempts}`);
  if (outcome) words.push(`(cache ${outcome})`);
  if (outcome === "hit") log("http", "cache", words.join(" "));
  else log("http", "fetch", `GET ${status} ${words.join(" ")}`);
}
