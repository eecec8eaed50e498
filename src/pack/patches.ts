// `patchedDependencies` mend a project's own install, so npm publishes neither them nor the field.
import { toUtf8 } from "../base/bytes.ts";
import { asObject } from "../base/json.ts";
import { parseJsonObject } from "../base/parse-json.ts";
import { decodeText } from "../base/text.ts";
import type { Manifest } from "../registry/documents.ts";
import { joinPaths } from "../specifier/path.ts";

/** The paths of the patch files that lie inside a project. */
export function patchFiles({ patchedDependencies }: Manifest): string[] {
  return Object.values(asObject(patchedDependencies))
    .filter((path) => typeof path === "string")
    .map((path) => joinPaths([`./${path.replaceAll("\\", "/")}`]))
    .filter((path) => path !== "" && path !== "package.json" && path.split("/")[0] !== "..");
}

/** A package.json without `patchedDependencies`, in its own indentation and line ending. */
export function withoutPatches(packageJson: Uint8Array): Uint8Array {
  const fields = parseJsonObject(packageJson, "package.json");
  delete fields.patchedDependencies;
  const layout = /^\s*\{(\r?\n)[\r\n]*([ \t]*)/.exec(decodeText(packageJson));
  const newline = layout?.[1] ?? "";
  const indent = layout?.[2] ?? "";
  return toUtf8(`${JSON.stringify(fields, null, indent)}\n`.replaceAll("\n", newline));
}
