const MOST_REMEMBERED = 4096;
const LONGEST_KEY = 256;

/** Remembers what a pure function gave for recent texts. Callers must not change what they get. */
export function memoize<T>(compute: (text: string) => T): (text: string) => T {
  const results = new Map<string, T>();
  return (text) => {
    if (results.has(text)) return results.get(text)!;
    const result = compute(text);
    if (results.size >= MOST_REMEMBERED) results.clear();
    if (text.length <= LONGEST_KEY) results.set(text, result);
    return result;
  };
}
