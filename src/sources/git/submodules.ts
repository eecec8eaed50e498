import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { decodeText, splitLines } from "../../base/text.ts";
import { parseHosted } from "../../specifier/hosted.ts";
import { joinPaths } from "../../specifier/path.ts";
import { type Repository, repositoryAt } from "./repository.ts";

/** The URL of each submodule that a clone would fetch, by its path. See gitmodules(5). */
export function parseGitmodules(file: Uint8Array): Map<string, string> {
  const sections = [new Map<string, string>()];
  for (const line of splitLines(decodeText(file)).map((line) => line.trim())) {
    const [, key, quoted, bare] = /^(\w+)\s*=\s*(?:"([^"]*)"|([^#;]*))/.exec(line) ?? [];
    if (line[0] === "[") sections.push(new Map());
    else if (key) sections.at(-1)!.set(key.toLowerCase(), quoted ?? bare.trim());
  }
  const wanted = sections.filter((fields) => fields.has("url") && fields.get("update") !== "none");
  return new Map(wanted.map((fields) => [fields.get("path") ?? "", fields.get("url")!]));
}

/** Where a submodule lives. A URL that begins with a dot is relative to its parent's. */
export function submoduleAt(url: string, parent: Repository): Repository {
  const [base] = parent.addresses;
  const isRelative = /^\.\.?\//.test(url);
  const [, origin, path] = /^(\w+:\/\/[^/?]*|[^/]*:)([^?]*)/.exec(base)!;
  // Without its slash, the path would run on into the host's name and take the credentials along.
  const address = isRelative ? origin + joinPaths([path || "/", url]) : url;
  // On Windows, git takes `c:repo` for a path.
  if (/^(?:file:|\/|[a-z]:)/i.test(address) && !base.startsWith("file:")) {
    const message = `The submodule at ${quote(url)} would read this machine's disk`;
    throw new LadingError("EUNSAFEPATH", message);
  }
  const repository = repositoryAt(address.replace(/^\//, "file:///"), parseHosted(address));
  const isFromHttp = parent.isFromHttp || /^https?:/.test(base);
  return { ...repository, isNamed: isRelative && parent.isNamed, isFromHttp };
}
