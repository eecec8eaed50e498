import type { Notice } from "../../../mod.ts";
import { markdownText } from "./markdown.ts";
import type { Terminal } from "./terminal.ts";

export function describeNotices(notices: Notice[], { paint }: Terminal): string[] {
  return notices.map(({ code, message }) => `${paint("yellow", code)} ${message}`);
}

/** A list, after an empty line. */
export function noticesInMarkdown(notices: Notice[]): string[] {
  const items = notices.map(({ code, message }) => `- **${code}** ${markdownText(message)}`);
  return items.length > 0 ? ["", ...items] : [];
}
