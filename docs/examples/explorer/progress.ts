import type { Progress } from "lading";
import { count, el, fill, formatBytes } from "./dom.ts";

interface TreeProgress {
  element: HTMLElement;
  onProgress(progress: Progress): void;
}

/** A line and a bar for work on several packages. Their number is known only once all are found. */
export function treeProgress(title: string): TreeProgress {
  const line = el("p", {}, "Asking the registry");
  const bar = el("progress", { ariaLabel: title });
  const downloaded = new Map<string, number>();
  let done = "";
  return {
    element: el("div", { className: "waiting" }, el("b", {}, title), bar, line),
    onProgress({ phase, spec, loaded, total = 0 }) {
      if (phase === "download") downloaded.set(spec, loaded);
      if (phase === "install") {
        done = `${loaded} of ${count(total, "package")}`;
        bar.value = loaded / total;
      }
      const bytes = [...downloaded.values()].reduce((sum, size) => sum + size, 0);
      fill(line, [done, bytes > 0 && formatBytes(bytes), spec].filter(Boolean).join(" · "));
    },
  };
}
