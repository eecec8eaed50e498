import { resolve } from "node:path";
import type { Options, UntrustedKey } from "../../mod.ts";
import { abortable } from "../base/abort.ts";
import { createSemaphore } from "../base/semaphore.ts";
import { TRUST_FILE } from "../trust/options.ts";
import { saveInTrustFile } from "./saved-keys.ts";
import type { Terminal } from "./output/terminal.ts";
import { process } from "./process.ts";

/** Options that ask a person about each unknown key, as ssh does. None where nobody is there. */
export function askingAboutKeys(
  terminal: Terminal,
  project: string,
  signal?: AbortSignal,
): Options {
  if (!process.stdin.isTTY || !process.stderr.isTTY || terminal.askedForJson) return {};
  const path = resolve(project, TRUST_FILE);
  const oneAtATime = createSemaphore(1);
  let isAsking = false;

  async function ask(key: UntrustedKey, registry: string): Promise<boolean> {
    isAsking = true;
    terminal.complain(
      `${registry} signs with a key that nobody else vouches for. Its fingerprint is`,
      `  ${terminal.paint("bold", key.fingerprint)}`,
      `If you trust it, it is saved in ${path} and can sign any package of this project.`,
    );
    process.stderr.write("Trust this key (yes/no/[fingerprint])? ");
    const answer = (await readLine(signal)).trim();
    isAsking = false;
    const isApproved = answer.toLowerCase() === "yes" || answer === key.fingerprint;
    if (isApproved) saveInTrustFile(path, [key]);
    return isApproved;
  }

  return {
    onUntrustedKey: (key, registry) => oneAtATime.run(() => ask(key, registry), signal),
    // The bar would be drawn over the question.
    onProgress: (progress) => isAsking ? undefined : terminal.onProgress?.(progress),
  };
}

/** The end of the input is an empty answer, after which nobody has ended the line. */
function unanswered(): string {
  process.stderr.write("\n");
  return "";
}

async function readLine(signal?: AbortSignal): Promise<string> {
  if (process.stdin.readableEnded) return unanswered();
  const { createInterface } = await import("node:readline");
  // The terminal keeps its own line editing, so Ctrl-C stays a signal.
  const lines = createInterface({ input: process.stdin, terminal: false });
  try {
    const { done, value } = await abortable(lines[Symbol.asyncIterator]().next(), signal);
    return done ? unanswered() : value;
  } finally {
    lines.close();
  }
}
