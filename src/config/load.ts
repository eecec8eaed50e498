import { LadingError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import {
  absolutePath,
  builtinFile,
  defaultPrefix,
  exists,
  hasHost,
  listVariables,
  projectFolder,
  readEnv,
  readIfThere,
} from "../host/mod.ts";
import { knownSettings, toOptions } from "./npmrc.ts";
import type { NpmrcOptions } from "./options.ts";
import { type Settings, settingsOfEnvironment, settingsOfFile } from "./settings.ts";

const AGE_SETTINGS = ["before", "min-release-age", "minimum-release-age"];
const FILE_SETTING = /^(ca|\/\/.*:(?:cert|key))file$/;

/**
 * npm's settings for a folder, as options: from the environment, then the project's, the user's
 * and the global npmrc. Where there is no host, or Deno would prompt, there are none.
 */
export function loadNpmConfig(where = "."): NpmrcOptions {
  if (!hasHost()) return {};
  const layers = [settingsOfEnvironment(listVariables() ?? likelyVariables(), readEnv)];
  const lookUp = (name: string, among = layers): string | undefined =>
    among.find((layer) => layer.has(name))?.get(name)?.values.at(-1);
  // `npm run` exports npm's default cache, which must not move ours.
  if (lookUp("cache") === absolutePath("~/.npm")) layers[0].delete("cache");

  // npm exports its own name to every script.
  layers[0].delete("user-agent");

  const project = loadFile(absolutePath(".npmrc", projectFolder(where)));
  const projectsGit = project.get("git");
  project.delete("git");
  layers.push(project);
  layers.push(loadFile(lookUp("userconfig") ?? "~/.npmrc"));
  const builtin = loadFile(builtinFile());
  const prefix = lookUp("prefix", [...layers, builtin]) ?? defaultPrefix();
  const global = lookUp("globalconfig", [...layers, builtin]) ?? (prefix && `${prefix}/etc/npmrc`);
  layers.push(loadFile(global), builtin);

  const options = toOptions(mergeLayers(layers));
  if (options.cache) options.cache = absolutePath(options.cache);
  const ignoreFile = options.globalIgnoreFile ?? (prefix && `${prefix}/etc/npmignore`);
  if (ignoreFile && exists(absolutePath(ignoreFile))) {
    options.globalIgnoreFile = absolutePath(ignoreFile);
  } else delete options.globalIgnoreFile;
  if (projectsGit) {
    const sentence = `The setting "git" in ${projectsGit.origin} has no effect: a project may ` +
      "not choose the program that lading runs. Set it in your own npmrc";
    options.unsupportedSettings = [...options.unsupportedSettings ?? [], sentence];
  }
  // As in npm, a certificate file that is gone is passed over: it may be for a host not in use.
  return replaceFiles(options, (path) => readIfThere(absolutePath(path)));
}

/** The nearest layer, which is the first, wins. A date and an age count as one setting. */
function mergeLayers(layers: Settings[]): Settings {
  const merged: Settings = new Map();
  for (const layer of layers.toReversed()) {
    if (AGE_SETTINGS.some((name) => layer.has(name))) {
      for (const name of AGE_SETTINGS) merged.delete(name);
    }
    for (const [name, setting] of layer) merged.set(name, setting);
  }
  return merged;
}

/** The settings of the option `npmrc`, where that is a text. */
export function loadNpmrcText(text: string): NpmrcOptions {
  return readCertificateFiles(toOptions(settingsOfFile(text, "the option npmrc", readEnv)));
}

/**
 * Replaces `cafile`, `//host/:certfile` and `//host/:keyfile` by `ca`, `//host/:cert` and
 * `//host/:key`, for options that did not come from `loadNpmConfig`.
 * @throws {LadingError} `ENOENT`, or `EUNSUPPORTED` where there is no disk.
 */
export function readCertificateFiles<T extends object>(options: T): T {
  return replaceFiles(options, (path, option) => {
    const file = readIfThere(absolutePath(path));
    if (file) return file;
    throw new LadingError("ENOENT", `Cannot read ${path}, which ${option} names`, { path });
  });
}

function replaceFiles<T extends object>(
  options: T,
  read: (path: string, option: string) => Uint8Array | undefined,
): T {
  const result = { ...options } as Record<string, unknown>;
  for (const [option, path] of Object.entries(options)) {
    const target = FILE_SETTING.exec(option)?.[1];
    if (!target || !path) continue;
    const file = read(String(path), option);
    delete result[option];
    if (file) result[target] = decodeText(file);
  }
  return result as T;
}

function loadFile(path?: string): Settings {
  const file = path && readIfThere(absolutePath(path));
  return file ? settingsOfFile(file, path, readEnv) : new Map();
}

/** Deno may allow some variables and still refuse to list them all. */
function likelyVariables(): string[] {
  return [...knownSettings(), "userconfig", "globalconfig", "prefix"]
    .map((name) => `npm_config_${name.replaceAll("-", "_")}`)
    .flatMap((name) => [name.toUpperCase(), name]);
}
