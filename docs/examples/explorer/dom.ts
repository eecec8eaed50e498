// These characters can make code read differently from how it runs.
const DIRECTION_MARKS = /[\u202a-\u202e\u2066-\u2069]/g;

export type Child = Node | string | false | undefined;

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Makes an element. A string is always a text node, so nothing from a package becomes markup. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** Replaces an element's content. */
export function fill<T extends Element>(element: T, ...children: Child[]): T {
  const reveal = (mark: string): string => `<U+${mark.charCodeAt(0).toString(16).toUpperCase()}>`;
  element.replaceChildren();
  for (const child of children) {
    if (typeof child === "string") element.append(child.replace(DIRECTION_MARKS, reveal));
    else if (child) element.append(child);
  }
  return element;
}

export function formatBytes(bytes: number): string {
  const power = bytes < 1000 ? 0 : Math.min(Math.floor(Math.log10(bytes + 0.5) / 3), 3);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** Makes the buttons in a container one stop for Tab, with `keys`, Home and End to move within. */
export function roveFocus(container: HTMLElement, keys: Record<string, number>): void {
  container.addEventListener("focusin", ({ target }) => {
    for (const button of container.querySelectorAll("button")) {
      button.tabIndex = button === target ? 0 : -1;
    }
  });
  container.addEventListener("keydown", (event) => {
    const step = { Home: -Infinity, End: Infinity, ...keys }[event.key];
    if (!step) return;
    event.preventDefault();
    const buttons = [...container.querySelectorAll("button")];
    const next = buttons.indexOf(event.target as HTMLButtonElement) + step;
    buttons[Math.max(0, Math.min(next, buttons.length - 1))]?.focus();
  });
}
