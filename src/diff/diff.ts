import { equalBytes, type WebBytes } from "../base/bytes.ts";
import { invalidOption } from "../base/errors.ts";
import { type Fetcher, openFetcher, withTarball } from "../package/fetcher.ts";
import type { Options } from "../package/options.ts";
import type { Receipt } from "../package/receipt.ts";
import type { Session } from "../package/session.ts";
import { unpackFrom } from "../package/unpack.ts";
import { parseSpec } from "../specifier/parse.ts";
import { compareTraits, type Notice } from "./notices.ts";
import { readTraits, type Traits } from "./traits.ts";

/** A file that differs between two packages. */
export interface ChangedFile {
  /** Its path in the package. */
  path: string;
  /** What became of it. */
  change: "added" | "removed" | "modified";
  /** Its bytes in `from`, unless it is added. They may be a view of a larger buffer. */
  before?: WebBytes;
  /** Its bytes in `to`, unless it is removed. */
  after?: WebBytes;
}

/** What differs between two packages. */
export interface PackageDiff {
  /** The receipt of the earlier one. */
  from: Receipt;
  /** The receipt of the later one. */
  to: Receipt;
  /** The files whose bytes differ, sorted by path. */
  files: ChangedFile[];
  /** A new install script, dependency, command, licence or signer. */
  notices: Notice[];
}

type Files = Map<string, Uint8Array>;

interface Side {
  receipt: Receipt;
  files: Files;
  traits: Traits;
}

export async function diffPackages(
  session: Session,
  from: string,
  to: string,
  options?: Options,
): Promise<PackageDiff> {
  const config = await session.configure(options);
  const { where, verifyAttestations = true } = config.options;
  for (const option of ["integrity", "resolved"] as const) {
    if (config.options[option]) throw invalidOption(option, "left out, as diff has two packages");
  }
  const specs = [from, to].map((text) => parseSpec(text, where));
  const sides = specs
    .map(async (spec) => readSide(await openFetcher(config, spec, { verifyAttestations })));
  // Nothing goes on in the background after a failure.
  await Promise.allSettled(sides);
  const [before, after] = await Promise.all(sides);
  return {
    from: before.receipt,
    to: after.receipt,
    files: compareFiles(before.files, after.files),
    notices: compareTraits(before.traits, after.traits),
  };
}

async function readSide(fetcher: Fetcher): Promise<Side> {
  const { files, manifest: _, ...receipt } = await unpackFrom(fetcher);
  const traits = await withTarball(fetcher, (tarball) => readTraits(fetcher, tarball));
  return { receipt, files, traits };
}

function compareFiles(earlier: Files, later: Files): ChangedFile[] {
  const changes: ChangedFile[] = [];
  for (const path of [...new Set([...earlier.keys(), ...later.keys()])].sort()) {
    const [before, after] = [earlier.get(path), later.get(path)];
    if (!before) changes.push({ path, change: "added", after });
    else if (!after) changes.push({ path, change: "removed", before });
    else if (!equalBytes(before, after)) changes.push({ path, change: "modified", before, after });
  }
  return changes;
}
