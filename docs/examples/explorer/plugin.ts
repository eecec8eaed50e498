import type { Loader, Plugin } from "esbuild-wasm";
import { resolveImport, type StorageBackend } from "lading";

/** Lets esbuild bundle from a back end, such as the one that `install` has filled. */
export function ladingPlugin(storage: StorageBackend): Plugin {
  return {
    name: "lading",
    setup(build) {
      build.onResolve({ filter: /^/ }, async ({ path, importer, kind }) => {
        if (/^(data|https?):/.test(path) || kind === "url-token") return { external: true };
        const conditions = ["browser", "module", kind === "require-call" ? "require" : "import"];
        // Without a result, esbuild reports the import where it stands, unless the code catches it.
        const found = await resolveImport(storage, path, { from: importer, conditions })
          .catch((error) => error.code === "ERR_MODULE_NOT_FOUND" ? null : Promise.reject(error));
        return found === null ? null : { path: found || path, namespace: found ? "npm" : "off" };
      });
      build.onLoad({ filter: /^/, namespace: "off" }, () => ({ contents: "" }));
      build.onLoad({ filter: /^/, namespace: "npm" }, async ({ path }) => ({
        contents: await storage.read(path),
        loader: (/\.(json|css|jsx|tsx?)$/.exec(path)?.[1] ?? "js") as Loader,
      }));
    },
  };
}
