// What each of the threads in threads.ts runs.
import { type TaskName, TASKS } from "../disk/tasks.ts";

const { parentPort, workerData } = globalThis.process.getBuiltinModule("node:worker_threads");
const queued: Int32Array = workerData;

parentPort!.on("message", ([name, args]: [TaskName, unknown[]]) => {
  let outcome: { value: unknown } | undefined;
  try {
    outcome = { value: Reflect.apply(TASKS[name], undefined, args) };
  } catch {
    // The main thread tries again, and reports the error.
  }
  Atomics.sub(queued, 0, 1);
  parentPort!.postMessage(outcome);
});
Atomics.store(queued, 0, 0);
