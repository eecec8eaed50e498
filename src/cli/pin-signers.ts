// `lading trust pin`: saves who built each package, so that every later version is held to it.
import { dirname, resolve } from "node:path";
import { findSigners, type SignedVersion } from "../audit/signers.ts";
import { own } from "../base/json.ts";
import { createSession } from "../package/session.ts";
import { compareNames } from "../project/compare-names.ts";
import { findUnmetField } from "../trust/attestation/policy.ts";
import type { ProvenanceResult } from "../trust/claim.ts";
import { type Pin, TRUST_FILE } from "../trust/options.ts";
import { brokenPin } from "../trust/pins.ts";
import type { Call } from "./command.ts";
import { projectAt } from "./find-project.ts";
import { columns, count } from "./output/format.ts";
import type { Terminal } from "./output/terminal.ts";
import { readTrustFile, writeTrustFile } from "./saved-keys.ts";

type Outcome = "pinned" | "changed" | "unpinned" | "kept" | "skipped" | "failed";

interface Decision {
  name: string;
  outcome: Outcome;
  /** What the trust file has for the name afterwards. */
  pin?: Pin;
  /** Why it is not as the user may expect. */
  reason?: string;
}

/** The trust file that an audit from a folder reads. */
export function trustFileAt(folder = "."): string {
  return resolve(projectAt(folder), TRUST_FILE);
}

export async function pinSigners(names: string[], { options, terminal }: Call): Promise<number> {
  const path = trustFileAt(options.where ?? options.prefix);
  const signers = await findSigners(createSession(), dirname(path), names, options);
  const file = readTrustFile(path);
  const decide = names.length > 0 ? accept : add;
  const decisions = [...signers].sort(([a], [b]) => compareNames(a, b))
    .flatMap(([name, versions]) => decide(name, versions, own(file.packages, name)) ?? []);

  const changes = decisions.filter(({ outcome }) => /pinned|changed/.test(outcome));
  const pins = new Map(Object.entries(file.packages));
  for (const { name, pin } of changes) {
    if (pin) pins.set(name, pin);
    else pins.delete(name);
  }
  if (changes.length > 0) writeTrustFile(path, { ...file, packages: Object.fromEntries(pins) });

  if (terminal.isJson) terminal.printJson({ path, packages: decisions });
  else printDecisions(decisions, path, terminal);
  return decisions.some(({ outcome }) => outcome === "failed") ? 1 : 0;
}

/** Without names, no pin changes, and none is added that the project would break at once. */
function add(name: string, versions: SignedVersion[], old?: Pin): Decision | undefined {
  const failure = findFailure(name, versions, old);
  if (failure) return failure;
  if (old) {
    const other = findOtherSigner(versions, old);
    if (!other) return { name, outcome: "kept", pin: old };
    const { message: reason } = brokenPin(`${name}@${other.version}`, old, other.build);
    return { name, outcome: "failed", pin: old, reason };
  }
  const build = versions.find((version) => version.build)?.build;
  if (!build) return undefined;
  const pin = pinOf(build);
  const other = findOtherSigner(versions, pin);
  if (!other) return { name, outcome: "pinned", pin };
  const reason = `${name}@${other.version} is in the project too, and has another signer or none`;
  return { name, outcome: "skipped", reason };
}

/** A name that the user gives takes the signer of its highest version, or loses its pin. */
function accept(name: string, versions: SignedVersion[], old?: Pin): Decision {
  const failure = findFailure(name, versions, old);
  if (failure) return failure;
  const [{ version, build }] = versions;
  if (!build) {
    const reason = `${name}@${version} has no provenance`;
    return { name, outcome: old ? "unpinned" : "failed", reason };
  }
  const isKept = old && !findUnmetField(build, old);
  const pin = isKept ? old : pinOf(build, old);
  const other = findOtherSigner(versions, pin);
  const reason = other && `${name}@${other.version} has another signer or none, and now fails`;
  return { name, outcome: isKept ? "kept" : old ? "changed" : "pinned", pin, reason };
}

function findFailure(name: string, versions: SignedVersion[], old?: Pin): Decision | undefined {
  const fault = versions.find((version) => version.fault)?.fault;
  return fault && { name, outcome: "failed", pin: old, reason: fault.message };
}

function findOtherSigner(versions: SignedVersion[], pin: Pin): SignedVersion | undefined {
  return versions.find(({ build }) => !build || findUnmetField(build, pin));
}

/** What the user has added to a pin by hand stays part of it. */
function pinOf({ repository, issuer, workflow, ref }: ProvenanceResult, old?: Pin): Pin {
  return {
    repository: repository!,
    issuer,
    workflow: old?.workflow && workflow,
    ref: old?.ref && ref,
  };
}

function printDecisions(decisions: Decision[], path: string, terminal: Terminal): void {
  const shown = decisions.filter(({ outcome }) => outcome !== "kept");
  const pinned = shown.filter(({ outcome }) => outcome === "pinned" || outcome === "changed");
  const kept = decisions.length - shown.length;
  terminal.print(
    `Pinned ${count(pinned.length, "package")} in ${path}${kept ? `, and kept ${kept}` : ""}`,
    ...columns(shown.map(({ name, outcome, pin, reason }) => {
      const signer = outcome === "failed" ? undefined : pin?.repository;
      return [name, `${outcome}: ${[signer, reason].filter(Boolean).join("; ")}`];
    })),
  );
}
