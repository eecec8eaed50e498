// A few lines of code → the packages that they import → a verified tree in memory → one script.
import * as esbuild from "esbuild-wasm";
import { type InstallReport, memoryStorage, type Options, parseSpec } from "lading";
import { openClient, orFromCache } from "./client.ts";
import { ladingPlugin } from "./plugin.ts";

export interface Bundle {
  script: string;
  style: string;
  installed: InstallReport;
}

let started: Promise<void> | undefined;

/** @param versions specifiers, such as `react@18`. Any other package is taken at its latest. */
export async function bundle(code: string, versions: string[], options: Options): Promise<Bundle> {
  started ??= esbuild.initialize({ wasmURL: "esbuild.wasm" }).catch((error) => {
    started = undefined;
    throw error;
  });
  await started;
  const settings = {
    stdin: { contents: code, loader: "tsx", sourcefile: "main.tsx" },
    bundle: true,
    format: "esm",
    jsx: "automatic",
    logLevel: "silent",
    outdir: "out",
    write: false,
  } satisfies esbuild.BuildOptions;

  const { metafile } = await esbuild.build({ ...settings, external: ["*"], metafile: true });
  const imported = Object.values(metafile.outputs).flatMap(({ imports }) => imports)
    .flatMap(({ path }) => /^(@[^/:]+\/)?[^./:][^/:]*(?=\/|$)/.exec(path)?.[0] ?? []);
  const chosen = versions.map((spec) => parseSpec(spec).name);
  const add = [...versions, ...new Set(imported.filter((name) => !chosen.includes(name)))];

  const storage = memoryStorage();
  await storage.write("package.json", new TextEncoder().encode("{}"));
  const client = await openClient(options);
  const installed = await orFromCache((offline) => client.install(storage, { add, offline }));

  const plugins = [ladingPlugin(storage)];
  const { outputFiles } = await esbuild.build({ ...settings, minify: true, plugins });
  const [script, style] = [".js", ".css"]
    .map((ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? "");
  return { script, style, installed };
}
