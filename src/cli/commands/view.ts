import type { Manifest, Packument } from "../../../mod.ts";
import { asObject, isObject, own } from "../../base/json.ts";
import { readManifestFile } from "../../project/project-files.ts";
import { openProjectRoot } from "../../project/root.ts";
import { parseRange, satisfies } from "../../semver/range.ts";
import { compareVersions, parseVersion } from "../../semver/version.ts";
import { parseSpec } from "../../specifier/parse.ts";
import { type Call, type Command, JSON_ON_REQUEST, UsageError } from "../command.ts";
import { columns, count, formatBytes } from "../output/format.ts";
import type { Terminal } from "../output/terminal.ts";
import { projectOf, workspaceAround } from "../tree-flags.ts";

type View = Record<string, unknown>;

export const command: Command = {
  summary: "Show what the registry says about a package",
  aliases: ["info", "show", "v"],
  usage: "[spec] [field ...]",
  help:
    "Describes the version that an install would pick; by default, of the project's own name.\n" +
    "A field is a path such as version, versions, dist.tarball or dist-tags.latest.\n" +
    "With a field, a range gives an answer for each version that meets it.",
  arity: [0, Infinity],
  flags: { json: JSON_ON_REQUEST },
  async run(call) {
    const { args: [given = ".", ...fields], options, client, terminal } = call;
    const spec = given === "." ? await nameOfProject(call) : given;
    const asking = {
      fullMetadata: true,
      preferOnline: options.preferOnline ?? true,
      packumentCache: new Map(),
    };
    const packument = await client.packument(spec, asking);
    const picked = await client.manifest(spec, asking);
    if (fields.length > 0) {
      const views = (versionsInRange(spec, packument) ?? [picked]).map((it) =>
        viewOf(packument, it)
      );
      printFields(views, fields, terminal);
    } else if (terminal.askedForJson) terminal.printJson(viewOf(packument, picked));
    else terminal.print(...describe(packument, picked, terminal));
  },
};

async function nameOfProject({ options }: Call): Promise<string> {
  const project = projectOf(options);
  const folder = workspaceAround(project, options) ?? "";
  const { name } = (await readManifestFile(openProjectRoot(project).storage, folder)).content;
  if (typeof name === "string" && name) return name;
  throw new UsageError("Name a package: there is no package.json with a name here");
}

function sortedVersions({ versions }: Packument): string[] {
  return Object.keys(versions).filter((text) => parseVersion(text, true))
    .sort((a, b) => compareVersions(parseVersion(a, true)!, parseVersion(b, true)!));
}

function versionsInRange(text: string, packument: Packument): Manifest[] | undefined {
  const parsed = parseSpec(text);
  const { type, fetchSpec } = parsed.subSpec ?? parsed;
  const range = type === "range" && fetchSpec !== "*" && parseRange(fetchSpec!, true);
  if (!range) return undefined;
  return sortedVersions(packument).filter((it) => satisfies(parseVersion(it, true)!, range))
    .map((version) => packument.versions[version]);
}

/** As in npm, the fields of one version lie over those of the whole package. */
function viewOf(packument: Packument, manifest: Manifest): View {
  return { ...packument, ...manifest, versions: sortedVersions(packument) };
}

/** Follows `a.b`, `a[0]` and `time[1.0.0]`. A name after a list is taken from each of its items. */
function fieldOf(view: View, field: string): unknown {
  let value: unknown = view;
  for (const [, bracketed, plain] of field.matchAll(/\[([^\]]*)\]|([^.[]+)/g)) {
    const key = bracketed ?? plain;
    if (!Array.isArray(value)) value = own(asObject(value), key);
    else if (/^\d+$|^length$/.test(key)) value = value[key as "length"];
    else value = value.map((item) => own(asObject(item), key)).filter((it) => it !== undefined);
  }
  return value;
}

function printFields(views: View[], fields: string[], terminal: Terminal): void {
  const answers = views.map((view) => ({
    view,
    found: fields.map((field): [string, unknown] => [field, fieldOf(view, field)])
      .filter(([, value]) => value !== undefined),
  })).filter(({ found }) => found.length > 0);
  if (terminal.askedForJson) {
    const values = answers.map(({ found }) =>
      fields.length > 1 ? Object.fromEntries(found) : found[0][1]
    );
    if (values.length > 0) terminal.printJson(values.length > 1 ? values : values[0]);
    return;
  }
  for (const { view, found } of answers) {
    for (const [field, value] of found) {
      const label = (views.length > 1 ? `${view.name}@${view.version} ` : "") +
        (fields.length > 1 ? `${field} = ` : "");
      const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);
      for (const line of (label + text).split(/\r?\n/)) terminal.print(line);
    }
  }
}

function describe(packument: Packument, manifest: Manifest, { paint }: Terminal): string[] {
  const { name, version, license, dist } = manifest;
  const texts = (...values: unknown[]): string[] =>
    values.filter((value): value is string => typeof value === "string" && value !== "");
  const pairs = (value: unknown, joint: string): string =>
    Object.entries(asObject(value)).map(([key, item]) => `${key}${joint}${texts(item)}`).join(", ");
  const rows: [string, unknown][] = [
    ["deprecated", manifest.deprecated],
    ["published", own(asObject(packument.time), version)],
    ["dist-tags", pairs(packument["dist-tags"], " ")],
    ["dependencies", pairs(manifest.dependencies, "@")],
    ["commands", Object.keys(asObject(manifest.bin)).join(", ")],
    ["tarball", manifest._resolved],
    ["integrity", manifest._integrity],
    ["unpacked", typeof dist?.unpackedSize === "number" && formatBytes(dist.unpackedSize)],
  ];
  return [
    [
      paint("bold", `${name}@${version}`),
      ...texts(isObject(license) ? license.type : license),
      count(Object.keys(packument.versions).length, "version"),
    ].join(" | "),
    ...texts(manifest.description, manifest.homepage),
    "",
    ...columns(rows.filter((row): row is [string, string] => texts(row[1]).length > 0)),
  ];
}
