// The kinds of value that a setting can have.

/** What one place says about a setting. `refuse` takes what was expected. */
export interface Given {
  /** The last of `values`. */
  value: string;
  values: string[];
  refuse(expected: string): never;
}

/** Converts a setting's text. `undefined` leaves the option as it is. */
export type Reader = (given: Given) => unknown;

export const text: Reader = ({ value }) => value;

export const textOrOff: Reader = ({ value }) => value === "false" ? undefined : value;

export const list = ({ values }: Given): string[] =>
  values.flatMap((value) => value.split(",")).map((item) => item.trim()).filter(Boolean);

export const pem: Reader = ({ values }) => values.join("\n").replaceAll("\\n", "\n");

export function flag({ value, refuse }: Given): boolean {
  if (/^(true|1)$/i.test(value)) return true;
  return /^(false|0)$/i.test(value) ? false : refuse("true or false");
}

export function amount({ value, refuse }: Given): number {
  return Number(value) >= 0 ? Number(value) : refuse("a number, 0 or more");
}

export function choice(...choices: string[]): (given: Given) => string {
  const expected = `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
  return ({ value, refuse }) => choices.includes(value) ? value : refuse(expected);
}

export function kinds({ values, refuse }: Given): string[] {
  const words = values.join().match(/[^\s,]+/g) ?? [];
  const areKinds = words.every((word) => /^(prod|dev|optional|peer)$/.test(word));
  return areKinds ? words : refuse("dev, optional or peer");
}

export function umask({ value, refuse }: Given): number {
  const mask = Number(value.replace(/^0(?=\d)/, "0o"));
  return mask === (mask & 0o777) ? mask : refuse("an octal number, such as 022");
}

/** A switch that, when it is on, stands for one value of an option. */
export function when(isOn: boolean, result: unknown): Reader {
  return (given) => flag(given) === isOn ? result : undefined;
}
