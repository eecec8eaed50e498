import { byId, type Child, el, fill, formatBytes, roveFocus } from "./dom.ts";
import type { Item } from "./sizes.ts";
import { type Box, squarify } from "./squarify.ts";

// The largest few get a colour each, and the rest share the last.
const HUES = [245, 180, 75, 25, 310, 140, 215, 350, 275];
const HEADER = 22;
const PADDING = 3;
const SMALLEST_AREA = 150;

const map = byId("treemap");
/** The groups that were zoomed into, from the outermost. */
let trail: Item[] = [];
let onPick: (item: Item) => void;

roveFocus(map, { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 });
new ResizeObserver(draw).observe(map);

export function showTreemap(root: Item, pick: (item: Item) => void): void {
  [trail, onPick] = [[root], pick];
  draw();
}

export function showInPlaceOfTreemap(...message: Child[]): void {
  trail = [];
  fill(byId("trail"));
  fill(map, el("div", { className: "notice", role: "status" }, ...message));
}

function zoom(to: Item[]): void {
  trail = to;
  draw();
  map.querySelector("button")?.focus();
}

function draw(): void {
  if (trail.length === 0) return;
  const steps = trail.map((item, index) =>
    el("button", { onclick: () => zoom(trail.slice(0, index + 1)) }, item.name)
  );
  fill(byId("trail"), ...steps, el("small", {}, formatBytes(trail.at(-1)!.size)));
  const [width, height] = [map.clientWidth - 2 * PADDING, map.clientHeight - 2 * PADDING];
  fill(map, ...tiles(trail, { x: PADDING, y: PADDING, width, height }));
  map.querySelector("button")?.setAttribute("tabindex", "0");
}

/** The tiles inside the last group of `path`, nested for as long as there is room. */
function* tiles(path: Item[], box: Box, hue?: number): Iterable<HTMLElement> {
  if (box.width <= 0 || box.height <= 0) return;
  const items = visibleItems(path.at(-1)!, box);
  for (const [index, place] of squarify(items.map(({ size }) => size), box).entries()) {
    const item = items[index];
    const { x, y, width, height } = place;
    const ownHue = hue ?? HUES[Math.min(index, HUES.length - 1)];
    const isOpen = Boolean(item.children && item.id) && width > 70 && height > 3 * HEADER;
    // A group that fills most of the map stays grey, and leaves the colours to its members.
    const isFrame = isOpen && item.size > 0.6 * trail.at(-1)!.size;
    const label = `${item.id || item.name}, ${formatBytes(item.size)}`;
    const tile = el("button", {
      className: `tile ${isOpen ? "group" : ""} ${isFrame ? "frame" : ""}`,
      title: label,
      ariaLabel: label,
      tabIndex: -1,
      onclick: () => item.children ? zoom([...path, item]) : onPick(item),
    });
    if (width > 46 && height > HEADER) {
      const hasRoom = isOpen ? width > 130 : width > 58 && height > 2 * HEADER;
      fill(tile, el("span", {}, item.name), hasRoom && el("small", {}, formatBytes(item.size)));
    }
    tile.style.cssText = `left:${x}px;top:${y}px;width:${width}px;height:${height}px;` +
      `--hue:${ownHue};--depth:${path.length - trail.length}`;
    yield tile;
    if (!isOpen) continue;
    yield* tiles([...path, item], belowHeader(place), isFrame ? undefined : ownHue);
  }
}

function belowHeader({ x, y, width, height }: Box): Box {
  return {
    x: x + PADDING,
    y: y + HEADER,
    width: width - 2 * PADDING,
    height: height - HEADER - PADDING,
  };
}

/** Largest first. What would be too small to see shares one tile, which zooms like a folder. */
function visibleItems({ children = [], size }: Item, { width, height }: Box): Item[] {
  const sorted = children.filter((item) => item.size > 0).sort((a, b) => b.size - a.size);
  const shown = sorted.filter((item) => item.size / size * width * height >= SMALLEST_AREA).length;
  const rest = sorted.splice(Math.max(shown, 12));
  if (rest.length === 0) return sorted;
  const total = rest.reduce((sum, item) => sum + item.size, 0);
  sorted.push({ name: `${rest.length} smaller`, id: "", size: total, children: rest });
  return sorted.sort((a, b) => b.size - a.size);
}
