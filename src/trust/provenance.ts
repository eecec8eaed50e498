import { LadingError } from "../base/errors.ts";
import type { ProvenanceResult } from "./claim.ts";
import type { Inquiry } from "./keyring.ts";

/** Refuses, as what cannot be checked must not pass. */
export function checkProvenance({ id }: Inquiry): Promise<ProvenanceResult | undefined> {
  return Promise.reject(new LadingError("EUNSUPPORTED", `Cannot verify the attestations of ${id}`));
}
