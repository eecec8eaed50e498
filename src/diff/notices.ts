import { printable, quote, redactUrls } from "../base/printable.ts";
import { describeSigner } from "../trust/pins.ts";
import type { Dependency, Traits } from "./traits.ts";

/** A change that deserves a look before the new version is installed. */
export interface Notice {
  /** What kind it is, such as `"INSTALLSCRIPT"`. Stable across releases. */
  code: string;
  /** One line that is safe to print. */
  message: string;
}

export function notice(code: string, text: string): Notice {
  return { code, message: printable(redactUrls(text)) };
}

/** The notices for an update, the gravest first. Without `before`, the package is new. */
export function compareTraits(before: Traits | undefined, after: Traits): Notice[] {
  const others = before ? [...signerNotices(before, after), ...manifestNotices(before, after)] : [];
  const notices = [...scriptNotices(before, after), ...others];
  // The entry and the package.json mostly say the same.
  return [...new Map(notices.map((found) => [found.message, found])).values()];
}

function* scriptNotices(before: Traits | undefined, after: Traits): Generator<Notice> {
  if (after.hasInstallScript && after.scripts.length === 0 && !before?.hasInstallScript) {
    yield notice("INSTALLSCRIPT", `${after.id} has a new install script, says its registry`);
  }
  for (const { title, command, files } of after.scripts) {
    const earlier = before?.scripts.filter((script) => script.title === title) ?? [];
    const changed = files
      .filter((path) => before?.scriptFiles.get(path) !== after.scriptFiles.get(path));
    let change: string;
    if (earlier.length === 0) change = `has a new ${title}: ${quote(command)}`;
    else if (!earlier.some((script) => script.command === command)) {
      change = `changes its ${title} from ${quote(earlier[0].command)} to ${quote(command)}`;
    } else if (changed.length > 0) {
      change = `changes ${quote(changed[0])}, which its ${title} runs`;
    } else continue;
    yield notice("INSTALLSCRIPT", `${after.id} ${change}`);
  }
}

function* signerNotices(before: Traits, after: Traits): Generator<Notice> {
  const [was, is] = [before.provenance, after.provenance];
  if (was.status === "verified" && is.status === "missing") {
    const earlier = `${before.id} was built by ${describeSigner(was)}`;
    yield notice("PROVENANCELOST", `${after.id} has no provenance, but ${earlier}`);
  } else if (was.status === "verified" && is.status === "verified") {
    // As in a pin, a signer is a repository and an issuer: refs and workflows come and go.
    if (was.repository !== is.repository || was.issuer !== is.issuer) {
      const earlier = `${before.id} by ${describeSigner(was)}`;
      yield notice(
        "SIGNERCHANGED",
        `${after.id} was built by ${describeSigner(is)}, but ${earlier}`,
      );
    }
  }
  const isUnproven = ["missing", "untrusted"].includes(after.signature.status);
  if (before.signature.status === "verified" && after.isFromRegistry && isUnproven) {
    yield notice("SIGNATURELOST", `${after.id} has no trusted signature, but ${before.id} had one`);
  }
}

function* manifestNotices(before: Traits, after: Traits): Generator<Notice> {
  const known = new Set(before.dependencies.map(identityOf));
  for (const dependency of after.dependencies) {
    if (known.has(identityOf(dependency))) continue;
    const wanted = quote(`${dependency.name}@${dependency.spec}`);
    yield notice("NEWDEPENDENCY", `${after.id} has a new dependency: ${wanted}`);
  }
  const bins = new Set(before.bins);
  for (const name of after.bins) {
    if (!bins.has(name)) yield notice("NEWBIN", `${after.id} has a new command: ${quote(name)}`);
  }
  if (before.license !== after.license) {
    const [was, is] = [before, after].map(({ license }) => license ? quote(license) : "none");
    yield notice("LICENSECHANGED", `${after.id} changes its licence from ${was} to ${is}`);
  }
}

/** A new range is the same dependency. A new alias, repository or URL under its name is not. */
function identityOf({ name, spec }: Dependency): string {
  const alias = /^npm:(@?[^@]+)/.exec(spec)?.[1];
  const address = /[:/]/.test(spec) ? spec.split("#")[0] : undefined;
  return `${name} ${alias ?? address ?? name}`;
}
