// S3's answers are flat and regular, so no full XML parser is needed.
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The markup inside each element of one name. */
export function elements(xml: string, name: string): string[] {
  return xml.split(`<${name}>`).slice(1).map((rest) => rest.split(`</${name}>`, 1)[0]);
}

/** The text of the first element of one name, or `""`. */
export function textOf(xml: string, name: string): string {
  const [markup = ""] = elements(xml, name);
  return markup.replace(
    /&(?:#(x[\da-f]{1,5}|\d{1,6})|(amp|lt|gt|quot|apos));/gi,
    (entity, number?: string, word?: string) =>
      number ? String.fromCodePoint(Number(`0${number}`)) : ENTITIES[word!] ?? entity,
  );
}

/** Whether XML 1.0 can hold a text at all, and parsers leave it as it is. */
export function fitsXml(text: string): boolean {
  return !/[\p{Cc}\ufffe\uffff]|^\s|\s$/u.test(text);
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
}
