import type { Progress } from "lading";
import { openCache } from "./client.ts";
import { showComparison } from "./compare.ts";
import { byId, count, el, fill, formatBytes } from "./dom.ts";
import { explainFailure } from "./failure.ts";
import { showFiles, viewFile } from "./files.ts";
import { inspect, type Inspection } from "./inspect.ts";
import { treeProgress } from "./progress.ts";
import { renderReceipt } from "./receipt.ts";
import { stopRun } from "./run.ts";
import { forgetKeys, savedRegistry, saveRegistry, trustKey } from "./settings.ts";
import { fileItems, packageItems } from "./sizes.ts";
import { showInPlaceOfTreemap, showTreemap } from "./treemap.ts";

const VIEWS = ["welcome", "working", "failure", "result", "compare", "run"] as const;
const PHASES: Record<Progress["phase"], string> = {
  resolve: "Finding the version",
  download: "Downloading",
  verify: "Verifying",
  extract: "Unpacking",
  install: "Weighing",
};

const specInput = byId<HTMLInputElement>("spec");
const fileInput = byId<HTMLInputElement>("file");
const registryInput = byId<HTMLInputElement>("registry");
const settings = byId<HTMLDialogElement>("settings");
const [packageScope] = byId("scope").querySelectorAll("input");
let subject: string | File = "";
let visit = new AbortController();

function showView(view: typeof VIEWS[number]): void {
  for (const id of VIEWS) byId(id).hidden = id !== view;
  const tab = view === "compare" || view === "run" ? view : "inspect";
  byId("search").hidden = tab !== "inspect";
  for (const link of byId("views").querySelectorAll("a")) {
    link.ariaCurrent = link.dataset.view === tab ? "page" : null;
  }
}

/** Ends whatever the last view was doing. */
function beginVisit(title: string): AbortSignal {
  visit.abort();
  visit = new AbortController();
  stopRun();
  document.title = `${title} · lading explorer`.replace(/^ · /, "");
  return visit.signal;
}

function showProgress({ phase, loaded, total }: Progress): void {
  const bar = byId<HTMLProgressElement>("progress");
  const amount = loaded > 0 && ` ${formatBytes(loaded)}${total ? ` of ${formatBytes(total)}` : ""}`;
  fill(byId("phase"), el("b", {}, PHASES[phase]), amount);
  if (total) bar.value = loaded / total;
  else bar.removeAttribute("value");
}

async function load(next: string | File): Promise<void> {
  subject = next;
  specInput.value = typeof next === "string" ? next : "";
  const signal = beginVisit(specInput.value);
  if (!next) return showView("welcome");
  showProgress({ phase: "resolve", spec: specInput.value, loaded: 0 });
  showView("working");
  try {
    const found = await inspect(next, { signal, onProgress: showProgress });
    if (!signal.aborted) showResult(found, signal);
  } catch (error) {
    const explanation = await explainFailure(error);
    if (signal.aborted) return;
    fill(byId("failure"), ...explanation);
    showView("failure");
  }
}

function showResult(found: Inspection, signal: AbortSignal): void {
  const root = fileItems(found.name, found.files);
  const trust = (): void => {
    trustKey(found.untrustedKey!);
    load(subject);
  };
  const showPackage = (): void =>
    showTreemap(root, ({ id }) => {
      viewFile(id);
      byId("viewer").focus();
    });

  async function showDependencies(): Promise<void> {
    const isWanted = (): boolean => !signal.aborted && !packageScope.checked;
    const { element, onProgress } = treeProgress("Weighing the dependencies");
    showInPlaceOfTreemap(element);
    try {
      const report = await found.weigh(onProgress);
      const items = packageItems(count(report.packages.length, "package"), report);
      if (isWanted()) showTreemap(items, ({ id }) => go(id));
    } catch (error) {
      const explanation = await explainFailure(error);
      if (isWanted()) showInPlaceOfTreemap(...explanation);
    }
  }

  fill(byId("receipt"), ...renderReceipt(found, trust));
  showView("result");
  showFiles(root, found.files);
  packageScope.checked = true;
  showPackage();
  byId("scope").onchange = () => packageScope.checked ? showPackage() : showDependencies();
}

/** Loads a package as a new entry of the history. */
function go(next: string | File): void {
  const spec = typeof next === "string" && encodeURIComponent(next).replaceAll("%40", "@");
  history.pushState(null, "", spec ? `?spec=${spec}` : location.pathname);
  load(next);
}

function loadFromAddress(): void {
  const query = new URLSearchParams(location.search);
  const [view, spec, from, to] = ["view", "spec", "from", "to"].map((name) =>
    query.get(name) ?? ""
  );
  if (view !== "compare" && view !== "run") return void load(spec);
  subject = "";
  specInput.value = "";
  const signal = beginVisit(view === "run" ? "Run" : "Compare");
  showView(view);
  if (view === "compare") showComparison(from, to, signal);
}

byId("compare-form").onsubmit = (event) => {
  event.preventDefault();
  const [from, to] = ["from", "to"].map((id) => byId<HTMLInputElement>(id).value.trim());
  history.pushState(null, "", `?${new URLSearchParams({ view: "compare", from, to })}`);
  loadFromAddress();
};
byId("search").onsubmit = (event) => {
  event.preventDefault();
  go(specInput.value.trim());
};
byId("choose").onclick = () => fileInput.click();
fileInput.onchange = () => {
  if (fileInput.files?.[0]) go(fileInput.files[0]);
  fileInput.value = "";
};
for (const type of ["dragover", "dragleave", "drop"] as const) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") go(event.dataTransfer.files[0]);
  });
}

byId("show-settings").onclick = () => {
  registryInput.value = savedRegistry() ?? "";
  settings.returnValue = "cancel";
  settings.showModal();
};
settings.onclose = async () => {
  if (settings.returnValue === "save") {
    saveRegistry(registryInput.value);
    if (subject) await load(subject);
    else loadFromAddress();
  } else if (settings.returnValue === "forget") {
    forgetKeys();
    await (await openCache()).remove("");
    go("");
  }
};

addEventListener("popstate", loadFromAddress);
loadFromAddress();
// Without it the page still works, but does not open offline.
navigator.serviceWorker?.register("offline.js").catch(console.warn);
