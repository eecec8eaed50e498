import type { Manifest, SignatureResult } from "lading";
import { type Child, count, el, formatBytes } from "./dom.ts";
import type { Inspection } from "./inspect.ts";

type Tone = "good" | "doubt" | "none";

export function renderReceipt(found: Inspection, onTrust: () => void): Child[] {
  const { name, version, size, unpackedSize = 0, files, manifest, warnings } = found;
  const { description, license, scripts } = ownManifest(files);
  const notes = warnings.map(({ message }) => message);
  if (manifest.deprecated) notes.unshift(`This version is deprecated: ${manifest.deprecated}`);
  for (const script of ["preinstall", "install", "postinstall"]) {
    if (typeof scripts?.[script] === "string") {
      notes.push(`npm would run its ${script} script: ${scripts[script]}`);
    }
  }
  const figures = facts({
    Download: formatBytes(size),
    Unpacked: formatBytes(unpackedSize),
    Files: files.size.toLocaleString("en"),
    Licence: typeof license === "string" && license,
  });
  const title = el(
    "div",
    {},
    el("h1", {}, `${name} `, el("span", {}, version)),
    typeof description === "string" && el("p", {}, description),
  );
  return [
    el("div", { className: "summary" }, title, figures),
    el(
      "div",
      { className: "proofs" },
      integrity(found),
      signature(found, onTrust),
      provenance(found),
    ),
    notes.length > 0 && el(
      "details",
      { className: "notes", open: notes.length <= 3 },
      el("summary", {}, count(notes.length, "warning")),
      ...notes.slice(0, 100).map((note) => el("p", {}, note)),
    ),
  ];
}

/** A signature's status in a few words, for one package or for so many. */
export function signatureBadge(status: SignatureResult["status"], packages?: number): HTMLElement {
  const words = {
    verified: "Signature verified",
    untrusted: "Signed by an unknown key",
    missing: "No signature served",
    skipped: "Signature not checked",
  }[status];
  return el("span", { className: `badge ${status}` }, packages ? `${words}: ${packages}` : words);
}

/** What the tarball says of itself, which need not be what the registry says of it. */
function ownManifest(files: Inspection["files"]): Partial<Manifest> {
  try {
    return { ...JSON.parse(new TextDecoder().decode(files.get("package.json"))) };
  } catch {
    return {};
  }
}

function integrity({ integrity, resolved, isListed }: Inspection): HTMLElement {
  const rows = facts({ Hash: integrity, From: resolved });
  return isListed
    ? proof(
      "Integrity",
      "good",
      "Matches",
      "The bytes have the hash that the registry lists.",
      rows,
    )
    : proof(
      "Integrity",
      "none",
      "Computed",
      "No registry lists a hash to hold these bytes to.",
      rows,
    );
}

function signature({ signature, untrustedKey }: Inspection, onTrust: () => void): HTMLElement {
  if (signature.status === "verified") {
    const meaning = "A trusted key signed this name, version and hash, so no mirror changed them.";
    return proof("Signature", "good", "Verified", meaning, facts({ Key: signature.keyid }));
  }
  if (signature.status !== "untrusted") {
    return proof(
      "Signature",
      "none",
      "Missing",
      "No signature came with it: there is none, or a mirror left it out. You rely on its source alone.",
    );
  }
  return proof(
    "Signature",
    "doubt",
    "Unknown key",
    "It is signed, but by a key that you have no reason to trust yet.",
    facts({ Key: untrustedKey?.fingerprint ?? signature.keyid }),
    untrustedKey && el("button", { onclick: onTrust }, "Trust this key"),
  );
}

function provenance({ provenance }: Inspection): HTMLElement {
  const { status, repository, commit, workflow, buildUrl } = provenance;
  if (status === "skipped") {
    const meaning = "It claims to have some, but the registry did not give it to this page.";
    return proof("Provenance", "doubt", "Not checked", meaning);
  }
  if (status === "missing") {
    return proof("Provenance", "none", "Missing", "Nothing proves which source it was built from.");
  }
  return proof(
    "Provenance",
    "good",
    "Verified",
    "A public log shows where it was built. That does not make the code safe.",
    facts({
      Source: link(repository, repository?.replace("https://", "")),
      Commit: link(`${repository}/commit/${commit}`, commit?.slice(0, 12)),
      Build: link(buildUrl, workflow ?? buildUrl),
    }),
  );
}

function proof(
  title: string,
  tone: Tone,
  verdict: string,
  meaning: string,
  ...more: Child[]
): HTMLElement {
  const heading = el("h2", {}, `${title} `, el("span", { className: "verdict" }, verdict));
  const properties = { id: title.toLowerCase(), className: `panel proof ${tone}` };
  return el("section", properties, heading, el("p", {}, meaning), ...more);
}

function facts(rows: Record<string, Child>): HTMLElement {
  const row = ([term, value]: [string, Child]): Child => {
    const title = typeof value === "string" ? value : "";
    return value && el("div", {}, el("dt", {}, term), el("dd", { title }, value));
  };
  return el("dl", {}, ...Object.entries(rows).map(row));
}

function link(href: string | undefined, text: string | undefined): Child {
  return text && href?.startsWith("https://") ? el("a", { href, rel: "noreferrer" }, text) : text;
}
