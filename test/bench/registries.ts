import { fork } from "node:child_process";
import { once } from "node:events";

/** Starts a registry in a process of its own, with one shelf of the stock. */
export async function forkRegistry(shelf) {
  const child = fork(new URL("registry-process.ts", import.meta.url), [shelf]);
  const ended = once(child, "exit").then(() => Promise.reject(new Error(`No registry: ${shelf}`)));
  const reply = async () => (await Promise.race([once(child, "message"), ended]))[0];
  const options = await reply();
  return {
    url: options.registry,
    /** Keep lading on this registry, and make it trust the key. */
    options,
    /** Sets the delay, and gives the number of requests since the last call. */
    reset: (delay) => (child.send(delay), reply()),
    close: () => child.disconnect(),
  };
}
