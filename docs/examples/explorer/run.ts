// The Run view. Code runs only when the visitor asks, and never on this page's origin.
import { type Bundle, bundle } from "./bundle.ts";
import { byId, type Child, count, el, fill, formatBytes } from "./dom.ts";
import { failurePanel } from "./failure.ts";
import { treeProgress } from "./progress.ts";
import { signatureBadge } from "./receipt.ts";

const MOST_LOGGED = 200;

const editor = byId<HTMLTextAreaElement>("code");
const stage = byId("stage");
const log = byId("log");
let current = new AbortController();

/** Ends what is being built, and what runs. */
export function stopRun(): void {
  current.abort();
  current = new AbortController();
  fill(
    stage,
    el(
      "p",
      { className: "notice" },
      "Press Run. The result shows here, in a sandbox without fetch or storage.",
    ),
  );
  for (const id of ["log", "bundle-size", "installed"]) fill(byId(id));
}

async function run(): Promise<void> {
  stopRun();
  const { signal } = current;
  const { element, onProgress } = treeProgress("Installing and bundling");
  fill(stage, element);
  try {
    const versions = byId<HTMLInputElement>("versions").value.split(/[\s,]+/).filter(Boolean);
    const built = await bundle(editor.value, versions, { signal, onProgress });
    const size = await sizeOf(built);
    signal.throwIfAborted();
    fill(byId("bundle-size"), size);
    fill(byId("installed"), ...packageList(built));
    fill(stage, frameFor(built, signal));
  } catch (error) {
    const panel = await failurePanel(error);
    if (!signal.aborted) fill(stage, panel);
  }
}

async function sizeOf({ script, style }: Bundle): Promise<string> {
  const whole = new Blob([script, style]);
  const gzipped = await new Response(whole.stream().pipeThrough(new CompressionStream("gzip")))
    .blob();
  return `${formatBytes(whole.size)} minified · ${formatBytes(gzipped.size)} gzipped`;
}

function packageList({ installed: { packages, signatures } }: Bundle): Child[] {
  if (packages.length === 0) return [];
  const statuses = (["verified", "untrusted", "missing"] as const).filter((each) =>
    signatures[each]
  );
  return [
    el(
      "div",
      { className: "bar" },
      el("h2", {}, `${count(packages.length, "package")} installed in memory`),
      ...statuses.map((status) => signatureBadge(status, signatures[status])),
    ),
    el(
      "p",
      { className: "examples" },
      ...packages.map(({ name, version }) => {
        const spec = `${name}@${version}`;
        return el("a", { href: `?${new URLSearchParams({ spec })}` }, spec);
      }),
    ),
  ];
}

function frameFor({ script, style }: Bundle, signal: AbortSignal): HTMLElement {
  const frame = el("iframe", { title: "Result" });
  // Without allow-same-origin, it cannot reach this page's cache, keys or settings.
  frame.sandbox.add("allow-scripts");
  frame.src = "frame.html";
  const send = (): void => frame.contentWindow?.postMessage({ script, style }, "*");
  frame.addEventListener("load", send, { once: true });
  addEventListener("message", ({ source, data }) => {
    if (source !== frame.contentWindow || log.childElementCount >= MOST_LOGGED) return;
    const className = data?.level === "error" ? "bad" : "";
    log.append(el("pre", { className }, String(data?.text).slice(0, 2000)));
  }, { signal });
  return frame;
}

byId("run-form").onsubmit = (event) => {
  event.preventDefault();
  run();
};
editor.onkeydown = ({ key, ctrlKey, metaKey }) => {
  if (key === "Enter" && (ctrlKey || metaKey)) run();
};
// Following a link must not lose what was typed.
editor.oninput = () => sessionStorage.setItem("code", editor.value);
editor.value = sessionStorage.getItem("code") ?? `import { useState } from "react";
import { createRoot } from "react-dom/client";

function Counter() {
  const [clicks, setClicks] = useState(0);
  return (
    <button onClick={() => setClicks(clicks + 1)}>
      Clicked {clicks} times
    </button>
  );
}

createRoot(document.getElementById("root")).render(<Counter />);
`;
