import { isObject, type JsonObject } from "../base/json.ts";
import { splitLines } from "../base/text.ts";
import type { Manifest } from "../registry/documents.ts";
import { parseVersion } from "../semver/version.ts";
import { hostedAddress, parseHosted } from "../specifier/hosted.ts";
import { joinPaths } from "../specifier/path.ts";
import type { HostedRepository } from "../specifier/spec.ts";

const NO_README = "ERROR: No README data found!";

export const textOf = (value: unknown): string => typeof value === "string" ? value : "";
const wordsOf = (value: unknown): string[] | undefined =>
  Array.isArray(value) ? value.filter(textOf) : undefined;

/** The fields that have a value, or `undefined` where none has. */
function filled(fields: JsonObject): JsonObject | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** `Name <email> (url)`, or an object. */
function toPerson(person: unknown): JsonObject {
  const { name, email, mail, url, web } = isObject(person) ? person : {} as JsonObject;
  const text = textOf(name ?? person);
  return filled({
    name: /^[^(<]*/.exec(text)![0].trim(),
    email: email || mail || /<([^<>]+)>/.exec(text)?.[1],
    url: url || web || /\(([^()]+)\)/.exec(text)?.[1],
  }) ?? {};
}

function toBugs(bugs: unknown): JsonObject | undefined {
  const { url, web, email } = isObject(bugs) ? bugs : { url: bugs, email: bugs } as JsonObject;
  const link = textOf(web ?? url);
  const address = textOf(email);
  const isEmail = /^[^@]*@.*\./.test(address);
  return filled({
    url: URL.canParse(link) && !(isEmail && link === address) && link,
    email: isEmail && address,
  });
}

function firstParagraph(readme: string): string {
  const lines = splitLines(readme).map((line) => line.trimEnd());
  const start = lines.findIndex((line) => /^\s*[^\s#]/.test(line));
  if (start < 0) return "";
  const end = lines.indexOf("", start);
  return lines.slice(start, end < 0 ? undefined : end).join(" ").trim();
}

function spell(hosted: HostedRepository, form = hosted.default): string {
  return hostedAddress(hosted, form) + (hosted.committish && `#${hosted.committish}`);
}

/** `repository`, and the two fields that a known host implies. */
function links({ repository: written, bugs, homepage }: Manifest): JsonObject {
  const repository = textOf(written) ? { type: "git", url: written } : written;
  const hosted = isObject(repository) ? parseHosted(textOf(repository.url)) : undefined;
  const page = textOf(homepage) && (URL.canParse(`${homepage}`) ? homepage : `http://${homepage}`);
  if (!hosted) return { repository, bugs: toBugs(bugs), homepage: page || undefined };
  const { type, domain, user, project, committish, default: form } = hosted;
  const home = `https://${domain}/${type === "gist" ? "" : `${user}/`}${project}`;
  const branch = committish && `/${encodeURIComponent(committish)}`;
  const folder = branch && (type === "bitbucket" ? "/src" : "/tree") + branch;
  const tracker = type === "sourcehut" ? undefined : type === "gist" ? home : `${home}/issues`;
  return {
    repository: { ...repository!, url: spell(hosted, form === "shortcut" ? "https" : form) },
    bugs: toBugs(bugs || tracker),
    homepage: page || (type === "gist" ? home + branch : `${home}${folder}#readme`),
  };
}

function toDependencies(field: unknown): JsonObject | undefined {
  if (!isObject(field)) return undefined;
  return Object.fromEntries(
    Object.entries(field).filter(([, range]) => typeof range === "string").map(([name, range]) => {
      const hosted = parseHosted(textOf(range));
      return [name, hosted ? spell(hosted) : range];
    }),
  );
}

/** Gives each field that people write in several ways the one form that a registry shows. */
export function tidyFields(manifest: Manifest): Manifest {
  const { version, description, keywords, author, man } = manifest;
  const readme = textOf(manifest.readme);
  const people = (list: unknown): unknown => Array.isArray(list) ? list.map(toPerson) : list;
  const pages = wordsOf([man].flat())!.map((path) => joinPaths([`/${path}`]).slice(1));
  const tidy = {
    ...manifest,
    ...links(manifest),
    version: parseVersion(version, true)?.version ?? version,
    readme: readme || NO_README,
    description: textOf(description) || (readme ? firstParagraph(readme) : undefined),
    keywords: wordsOf(typeof keywords === "string" ? keywords.split(/,\s+/) : keywords),
    files: wordsOf(manifest.files),
    man: pages.length > 0 ? pages : undefined,
    author: author && toPerson(author),
    contributors: people(manifest.contributors),
    maintainers: people(manifest.maintainers),
    dependencies: toDependencies(manifest.dependencies),
    devDependencies: toDependencies(manifest.devDependencies),
  };
  return Object.fromEntries(
    Object.entries(tidy).filter(([, value]) => value !== undefined),
  ) as Manifest;
}
