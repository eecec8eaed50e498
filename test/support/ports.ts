import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { serve } from "./server.ts";

/** A loopback port that was free a moment ago, for a program that cannot choose its own. */
export async function freePort() {
  const { url, close } = await serve(() => {});
  await close();
  return Number(new URL(url).port);
}

/** Waits until a child process accepts connections. */
export async function untilListening(port, child) {
  while (child.exitCode === null && child.signalCode === null) {
    const socket = connect(port, "127.0.0.1");
    const connected = await once(socket, "connect").then(() => true, () => false);
    socket.destroy();
    if (connected) return;
    await setTimeout(50);
  }
  throw new Error(`${child.spawnargs.join(" ")} ended before it listened`);
}
