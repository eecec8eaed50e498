// The files in which pnpm, Yarn, Bun and Deno keep a project's settings.
import { LadingError } from "../base/errors.ts";
import { asObject, type JsonObject } from "../base/json.ts";
import type { LockedGraph } from "./lockfiles/locked-graph.ts";
import type { ProjectRoot } from "./root.ts";
import { parseJsonc } from "../syntax/jsonc.ts";
import { Scanner } from "../syntax/scanner.ts";
import { parseToml } from "../syntax/toml.ts";
import { parseYaml } from "../syntax/yaml.ts";
import { parseYarn1 } from "../syntax/yarn-1.ts";

export type Warn = (code: string, message: string) => void;

/** A file of settings, which is empty where it is absent or cannot be read. */
export interface ToolSettings {
  file: string;
  content: JsonObject;
}

const FILES: Record<LockedGraph["format"], string[]> = {
  pnpm: ["pnpm-workspace.yaml"],
  "yarn-classic": [".yarnrc"],
  "yarn-berry": [".yarnrc.yml"],
  bun: ["bunfig.toml"],
  deno: ["deno.json", "deno.jsonc"],
};

export async function readToolSettings(
  project: Pick<ProjectRoot, "read">,
  format: LockedGraph["format"],
  warn: Warn,
): Promise<ToolSettings> {
  for (const file of FILES[format]) {
    const bytes = await project.read(file);
    if (bytes) return parseToolSettings(bytes, file, warn);
  }
  return { file: FILES[format][0], content: {} };
}

/** People write these files, and may use more of a language than is read here. That is a warning. */
export function parseToolSettings(bytes: Uint8Array, file: string, warn: Warn): ToolSettings {
  try {
    return { file, content: parse(new Scanner(bytes, file)) };
  } catch (error) {
    if (!(error instanceof LadingError)) throw error;
    const lost = "Its registries, tokens and other settings do not apply";
    warn("SETTINGSSKIPPED", `${file} was passed over: line ${error.line} cannot be read. ${lost}`);
    return { file, content: {} };
  }
}

function parse(scanner: Scanner): JsonObject {
  const { file } = scanner;
  if (/\.ya?ml$/.test(file)) return asObject(parseYaml(scanner, true)[0]);
  if (file.endsWith(".toml")) return parseToml(scanner);
  if (/\.jsonc?$/.test(file)) return parseJsonc(scanner);
  return Object.fromEntries(parseYarn1(scanner).map(({ keys: [key], value }) => [key, value]));
}
