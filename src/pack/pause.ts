const TURN_MILLISECONDS = 50;

/** To be awaited often: it lets the event loop turn now and then, and throws after an abort. */
export type Pause = () => Promise<void> | void;

/** Reading memory or a disk never yields to the event loop, where a deadline or Ctrl-C arrives. */
export function createPause(signal?: AbortSignal): Pause {
  let last = performance.now();
  return () => {
    signal?.throwIfAborted();
    if (performance.now() - last < TURN_MILLISECONDS) return;
    return new Promise((resolve) => setTimeout(resolve)).then(() => {
      last = performance.now();
    });
  };
}
