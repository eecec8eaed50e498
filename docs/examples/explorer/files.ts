import { byId, count, el, fill, formatBytes, roveFocus } from "./dom.ts";
import type { Item } from "./sizes.ts";

const MOST_SHOWN = 500_000;

const list = byId("files");
const openFolders = new Set<string>();
let current: { root: Item; files: Map<string, Uint8Array>; path?: string };

roveFocus(list, { ArrowUp: -1, ArrowDown: 1 });

export function showFiles(root: Item, files: Map<string, Uint8Array>): void {
  current = { root, files };
  openFolders.clear();
  viewFile("package.json");
}

/** Shows a file as text, whatever it is, and reveals it in the tree. */
export function viewFile(path: string): void {
  const bytes = current.files.get(path) ?? new Uint8Array();
  const text = new TextDecoder().decode(bytes.subarray(0, MOST_SHOWN)).replace(/\n$/, "");
  const isBinary = bytes.subarray(0, 8000).includes(0);
  const numbers = text.split("\n").map((_, index) => index + 1);
  const extent = bytes.length > MOST_SHOWN
    ? `first ${formatBytes(MOST_SHOWN)}`
    : count(numbers.length, "line");
  fill(byId("file-name"), path);
  fill(byId("file-facts"), !isBinary && `${extent} · `, formatBytes(bytes.length));
  fill(
    byId("viewer"),
    !isBinary && el("pre", { className: "numbers", ariaHidden: "true" }, numbers.join("\n")),
    isBinary ? el("p", { className: "notice" }, "This is a binary file.") : el("pre", {}, text),
  ).scrollTo(0, 0);
  current.path = path;
  for (const { index } of path.matchAll(/\//g)) openFolders.add(path.slice(0, index + 1));
  drawTree(path);
}

function drawTree(activeId: string): void {
  const hadFocus = list.contains(document.activeElement);
  const { scrollTop } = list;
  list.replaceChildren();
  for (const row of rows(current.root, 1)) list.append(row);
  const buttons = [...list.querySelectorAll("button")];
  const active = buttons.find(({ value }) => value === activeId) ?? buttons[0];
  if (!active) return;
  active.tabIndex = 0;
  const isInView = active.offsetTop >= scrollTop &&
    active.offsetTop < scrollTop + list.clientHeight;
  list.scrollTop = isInView ? scrollTop : active.offsetTop - list.clientHeight / 2;
  if (hadFocus) active.focus();
}

function* rows(folder: Item, level: number): Iterable<HTMLElement> {
  const foldersFirst = (a: Item, b: Item): number =>
    Number(!a.children) - Number(!b.children) || a.name.localeCompare(b.name);
  for (const item of folder.children!.toSorted(foldersFirst)) {
    const isOpen = openFolders.has(item.id);
    const setOpen = (open: boolean): void => {
      openFolders[open ? "add" : "delete"](item.id);
      drawTree(item.id);
    };
    const row = el("button", {
      role: "treeitem",
      value: item.id,
      tabIndex: -1,
      ariaLevel: `${level}`,
      ariaExpanded: item.children ? `${isOpen}` : null,
      ariaSelected: `${item.id === current.path}`,
      onclick: () => item.children ? setOpen(!isOpen) : viewFile(item.id),
      onkeydown({ key }) {
        if (key === "ArrowRight" && item.children) setOpen(true);
        if (key === "ArrowLeft") isOpen ? setOpen(false) : drawTree(folder.id || item.id);
      },
    });
    row.style.setProperty("--level", `${level}`);
    yield fill(row, el("span", {}, item.name), el("small", {}, formatBytes(item.size)));
    if (isOpen) yield* rows(item, level + 1);
  }
}
