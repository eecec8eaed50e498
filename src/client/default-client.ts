import { extract } from "../package/extract.ts";
import { manifest, packument, resolve } from "../package/metadata.ts";
import { open } from "../package/open.ts";
import { tarball } from "../package/tarball.ts";
import { unpack } from "../package/unpack.ts";
import { verify } from "../package/verify.ts";
import type { Client } from "./client.ts";
import { auditSignatures, diff, install, pack, size } from "./project-verbs.ts";

/** Every verb, as a member. */
export const lading: Client = {
  resolve,
  manifest,
  packument,
  tarball,
  extract,
  unpack,
  verify,
  open,
  diff,
  pack,
  install,
  size,
  auditSignatures,
};
