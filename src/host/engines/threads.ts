// Threads that take disk work off the main one. When all of them are busy, the main one does it.
import type { Worker } from "node:worker_threads";
import type { TaskName, Thread } from "../disk/tasks.ts";

/** To start a thread takes about as long as to write this many files. */
const FILES_FOR_EACH_THREAD = 600;
/** More of them would only wait for the file system's locks. */
const MOST_THREADS = 3;
const LONGEST_QUEUE = 10;

type Outcome = { value: unknown } | undefined;

class DiskThread implements Thread {
  readonly #worker: Worker;
  readonly #signal: AbortSignal;
  /** The unfinished tasks. It is shared, as the main thread may be too busy to read messages. */
  readonly #queued = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting: ((outcome: Outcome) => void)[] = [];
  #hasEnded = false;

  constructor(script: URL, signal: AbortSignal) {
    const { Worker } = globalThis.process.getBuiltinModule("node:worker_threads");
    // It looks full until it has started.
    this.#queued[0] = LONGEST_QUEUE;
    this.#signal = signal;
    this.#worker = new Worker(script, { workerData: this.#queued, execArgv: [] });
    this.#worker.on("message", (outcome: Outcome) => {
      this.#waiting.shift()!(outcome);
      if (this.#waiting.length === 0) this.#worker.unref();
    });
    // Whatever ends a thread, the main one does its work.
    this.#worker.on("error", () => {});
    this.#worker.on("exit", () => {
      this.#hasEnded = true;
      for (const settle of this.#waiting.splice(0)) settle(undefined);
    });
    this.#worker.unref();
    signal.addEventListener("abort", () => this.#worker.terminate());
  }

  hasRoom(): boolean {
    return !this.#hasEnded && Atomics.load(this.#queued, 0) < LONGEST_QUEUE;
  }

  async run(name: TaskName, args: unknown[], moved?: ArrayBuffer[]): Promise<Outcome> {
    if (this.#waiting.length === 0) this.#worker.ref();
    Atomics.add(this.#queued, 0, 1);
    this.#worker.postMessage([name, args], moved);
    const outcome = await new Promise<Outcome>((settle) => this.#waiting.push(settle));
    this.#signal.throwIfAborted();
    return outcome;
  }
}

/**
 * Gives the function that finds a thread with room. It starts one for each spare core, as the work
 * adds up.
 * @param script worker.ts, as it is built.
 */
export function createThreads(
  script: URL,
  signal: AbortSignal,
): (files: number) => Thread | undefined {
  const threads: DiskThread[] = [];
  let filesLeftToMain = 0;
  let most: number | undefined;

  function startThread(): void {
    most ??= Math.min(
      globalThis.process.getBuiltinModule("node:os").availableParallelism() - 1,
      MOST_THREADS,
    );
    try {
      if (threads.length < most) threads.push(new DiskThread(script, signal));
    } catch {
      // Node's permission model may forbid threads.
      most = 0;
    }
  }

  return (files) => {
    if (signal.aborted) return undefined;
    const free = threads.find((thread) => thread.hasRoom());
    if (free) return free;
    filesLeftToMain += files;
    if (filesLeftToMain > FILES_FOR_EACH_THREAD * (threads.length + 1)) startThread();
  };
}
