// The answers that were asked for last. They never change, so they need no trip to the cache.
import type { Answer } from "./responses.ts";

const MOST_BYTES = 16 * 2 ** 20;
/** A larger answer would push out too many others. */
const LARGEST = 2 * 2 ** 20;

export interface Memory {
  get(path: string): Answer | undefined;
  set(path: string, answer: Answer): void;
}

export function createMemory(): Memory {
  const answers = new Map<string, Answer>();
  const costOf = (path: string, { body }: Answer): number =>
    1000 + path.length + (body?.length ?? 0);
  let used = 0;

  return {
    get(path) {
      const answer = answers.get(path);
      // A Map keeps its order, so the answer moves to the end.
      if (answer && answers.delete(path)) answers.set(path, answer);
      return answer;
    },
    set(path, answer) {
      if (answers.has(path) || costOf(path, answer) > LARGEST) return;
      answers.set(path, answer);
      used += costOf(path, answer);
      for (const [oldPath, old] of answers) {
        if (used <= MOST_BYTES) break;
        answers.delete(oldPath);
        used -= costOf(oldPath, old);
      }
    },
  };
}
