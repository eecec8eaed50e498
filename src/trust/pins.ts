import { LadingError } from "../base/errors.ts";
import type { ProvenanceResult } from "./claim.ts";
import { type Pin, TRUST_FILE } from "./options.ts";

/** A signer in words: "https://github.com/acme/a (release.yml), vouched for by https://…". */
export function describeSigner({ repository, workflow, issuer }: Partial<Pin>): string {
  const file = workflow ? ` (${workflow})` : "";
  return `${repository}${file}${issuer ? `, vouched for by ${issuer}` : ""}`;
}

/**
 * The refusal of a version whose signer is not the pinned one.
 * @param build absent where it has no provenance.
 * @param field in which the two differ.
 */
export function brokenPin(
  id: string,
  pin: Pin,
  build?: ProvenanceResult,
  field: keyof Pin = "repository",
): LadingError {
  const found = build ? `was built by ${describeSigner(build)}` : "has no provenance";
  return new LadingError(
    "EPROVENANCEPOLICY",
    `${id} ${found}, but ${TRUST_FILE} pins it to ${describeSigner(pin)}. Its token may have ` +
      `been stolen. If you have confirmed the change, accept it with "lading trust pin ${id}"`,
    { field, wanted: pin[field], found: build?.[field] },
  );
}

/** The refusal of a pinned name that comes from a repository, a URL or a file. */
export function unlistedPin(name: string, pin: Pin, address: string): LadingError {
  return new LadingError(
    "EPROVENANCEPOLICY",
    `${name} comes from ${address} with no provenance, but ${TRUST_FILE} pins it to ` +
      `${describeSigner(pin)}. If that is meant, delete its pin`,
    { field: "repository", wanted: pin.repository, found: address },
  );
}
