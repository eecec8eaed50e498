/** What `Headers` can be made from. */
export type HeadersInit = Iterable<readonly unknown[]> | Record<string, unknown>;

/** node-fetch's `Headers`, which keep each value of a repeated header. */
export class Headers {
  readonly #values = new Map<string, string[]>();

  /** Copies an object, a list of pairs or any other `Headers`. */
  constructor(init?: HeadersInit | null) {
    if (init === undefined || init === null) return;
    if (typeof init !== "object") throw new TypeError("Headers are made from an object or pairs");
    for (const pair of pairsOf(init)) {
      if (pair.length !== 2) throw new TypeError("Each header must be a name and a value");
      this.append(`${pair[0]}`, pair[1]);
    }
  }

  /** The values of a header, joined by commas. */
  get(name: string): string | null {
    return this.#values.get(keyOf(name))?.join(", ") ?? null;
  }

  /** Whether there is such a header. */
  has(name: string): boolean {
    return this.#values.has(keyOf(name));
  }

  /** Replaces the values of a header. */
  set(name: string, value: unknown): void {
    this.#values.set(keyOf(name), [textOf(name, value)]);
  }

  /** Adds a value to a header. */
  append(name: string, value: unknown): void {
    const key = keyOf(name);
    this.#values.set(key, [...this.#values.get(key) ?? [], textOf(name, value)]);
  }

  /** Removes a header. */
  delete(name: string): void {
    this.#values.delete(keyOf(name));
  }

  /** Each header with the list of its values. */
  raw(): Record<string, string[]> {
    return Object.setPrototypeOf(Object.fromEntries(this.#values), null);
  }

  /** Calls a function for each header. */
  forEach(visit: (value: string, name: string, headers: Headers) => void, self?: unknown): void {
    for (const [name, value] of this) visit.call(self, value, name, this);
  }

  /** The names, sorted. */
  keys(): IterableIterator<string> {
    return [...this.#values.keys()].sort().values();
  }

  /** The values, in the order of the names. */
  *values(): IterableIterator<string> {
    for (const name of this.keys()) yield this.get(name)!;
  }

  /** The names with their values. */
  *entries(): IterableIterator<[string, string]> {
    for (const name of this.keys()) yield [name, this.get(name)!];
  }

  /** The same as `entries`. */
  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.entries();
  }

  /** Libraries recognise one another's classes by this. */
  get [Symbol.toStringTag](): string {
    return "Headers";
  }
}

function pairsOf(init: HeadersInit): (readonly unknown[])[] {
  if ("raw" in init && typeof init.raw === "function") {
    return Object.entries<string[]>(init.raw())
      .flatMap(([name, values]) => values.map((value) => [name, value]));
  }
  if (Symbol.iterator in init) return [...init as Iterable<unknown[]>];
  return Object.entries(init).filter(([, value]) => value !== undefined);
}

function keyOf(name: string): string {
  if (/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return `${name}`.toLowerCase();
  throw new TypeError(`${JSON.stringify(name)} cannot be the name of a header`);
}

/** The error does not show the value, which may be a secret. */
function textOf(name: string, value: unknown): string {
  if (!/[^\t -~\x80-\xff]/.test(`${value}`)) return `${value}`;
  throw new TypeError(`The header ${name} must be one line of Latin-1 text`);
}
