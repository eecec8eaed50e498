// Draws the benchmark's main cases as SVG: a panel for each, with a bar for each installer.
import { duration } from "./report.ts";

const PANEL_WIDTH = 380;
const LABEL_WIDTH = 125;
const LONGEST_BAR = 185;
const ROW_HEIGHT = 20;

function panel({ title, bars }, left, top) {
  const longest = Math.max(...bars.map(({ ms }) => ms));
  const rows = bars.toSorted((a, b) => a.ms - b.ms).flatMap(({ label, ms, isOurs }, index) => {
    const [x, y] = [left + LABEL_WIDTH, top + (index + 1) * ROW_HEIGHT + 4];
    const width = Math.max(Math.round(LONGEST_BAR * ms / longest), 1);
    const fill = isOurs ? "#0b6bcb" : "#aab2bd";
    return [
      `<text x="${x - 8}" y="${y}" text-anchor="end">${label}</text>`,
      `<rect x="${x}" y="${y - 12}" width="${width}" height="14" fill="${fill}"/>`,
      `<text x="${x + width + 6}" y="${y}">${duration(ms)}</text>`,
    ].join("");
  });
  const heading = `<text x="${left + 12}" y="${top}" font-weight="bold">${
    title.replaceAll("`", "")
  }</text>`;
  return [heading, ...rows];
}

/** `cases` are `{ title, bars: [{ label, ms, isOurs }] }`. Each has a scale of its own. */
export function drawChart(cases) {
  const panelHeight = (Math.max(...cases.map(({ bars }) => bars.length)) + 2) * ROW_HEIGHT;
  const size = `width="${2 * PANEL_WIDTH}" height="${
    Math.ceil(cases.length / 2) * panelHeight + 8
  }"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#1c2128">`,
    `<rect ${size} fill="#fff"/>`,
    ...cases.flatMap((it, index) =>
      panel(it, index % 2 * PANEL_WIDTH, (index >> 1) * panelHeight + 24)
    ),
    "</svg>\n",
  ].join("\n");
}
