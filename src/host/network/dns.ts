import type { LookupFunction } from "node:net";
import { host } from "../environment/builtins.ts";

/** The option `dns`. */
export interface DnsSettings {
  ttl?: number;
  lookup?(hostname: string, options: never, callback: never): void;
}

type Answer = Parameters<Parameters<LookupFunction>[2]>;

const MOST_ANSWERS = 256;
const answersByResolver = new WeakMap<object, Map<string, { answer: Answer; time: number }>>();

/** A `lookup` for sockets that keeps each answer, though no failure, for `ttl` milliseconds. */
export function cachingLookup({ ttl = 300_000, lookup }: DnsSettings): LookupFunction {
  const system = host("The option dns needs sockets").getBuiltinModule("node:dns").lookup;
  const resolver = (lookup ?? system) as LookupFunction;
  const answers = answersByResolver.get(resolver) ?? new Map();
  answersByResolver.set(resolver, answers);

  return (hostname, options, callback) => {
    const key = JSON.stringify([hostname, options]);
    const known = answers.get(key);
    if (known && Date.now() - known.time < ttl) {
      return queueMicrotask(() => callback(...known.answer as Answer));
    }
    resolver(hostname, options, (error, address, family) => {
      if (error) return callback(error, "");
      // Node asks for a list, which a resolver from before Node 20 does not give.
      const answer: Answer = options.all && typeof address === "string"
        ? [null, [{ address, family: family ?? (address.includes(":") ? 6 : 4) }]]
        : [null, address, family];
      answers.delete(key);
      answers.set(key, { answer, time: Date.now() });
      if (answers.size > MOST_ANSWERS) answers.delete(answers.keys().next().value);
      callback(...answer);
    });
  };
}
