import { type Bytes, digestText } from "../../base/bytes.ts";
import {
  at,
  ensure,
  integerAt,
  listAt,
  membersAt,
  textAt,
  unlessRefused,
} from "../encoding/fields.ts";
import {
  checkListing,
  compactRoot,
  type Metadata,
  readRole,
  type Role,
  type Root,
  verifyMetadata,
} from "./metadata.ts";

/** Where a repository's files come from, and where they are kept. What is kept is not trusted. */
export interface TufFiles {
  /** Gives `undefined` for a file that the mirror lacks. Absent where only kept files may serve. */
  download?(path: string, maxBytes: number): Promise<Bytes | undefined>;
  read(name: string): Promise<Bytes | undefined>;
  keep(name: string, file: Bytes): Promise<void>;
}

/** One update cycle. */
interface Update {
  files: TufFiles;
  root: Root;
  now: number;
}

const MAX_BYTES = 2 ** 21;
const MAX_ROTATIONS = 256;
const MAX_DELEGATIONS = 32;

/** A repository whose metadata is verified and current. */
interface Repository {
  rootVersion: number;
  /** A target's verified content, or `undefined` where no role lists it. */
  fetchTarget(path: string): Promise<Bytes | undefined>;
}

/**
 * The client workflow of the TUF specification, section 5.
 * @param now the time at which no metadata may have expired.
 */
export async function openRepository(
  trusted: Root,
  files: TufFiles,
  now = Date.now(),
): Promise<Repository> {
  const update = { files, now, root: await updateRoot(trusted, files) };
  ensure(update.root.expires > update.now, "root has expired");
  const snapshot = await updateSnapshot(update, await updateTimestamp(update));
  return {
    rootVersion: update.root.version,
    async fetchTarget(path): Promise<Bytes | undefined> {
      const listing = await findTarget(update, snapshot, path);
      return listing ? await obtainTarget(update, path, listing) : undefined;
    },
  };
}

/** Follows the line of roots, each signed by its own keys and by those of the one before. */
async function updateRoot(root: Root, files: TufFiles): Promise<Root> {
  for (let rotations = 0; rotations < MAX_ROTATIONS; rotations++) {
    const name = `${root.version + 1}.root.json`;
    const next = await obtain(files, name, name, async (file) => {
      const next = compactRoot((await verifyMetadata(file, "root", root.root)).signed);
      await verifyMetadata(file, "root", next.root);
      ensure(next.version === root.version + 1, "root was rolled back or skips a version");
      return next;
    });
    if (!next) break;
    root = next;
  }
  return root;
}

async function updateTimestamp(update: Update): Promise<Metadata> {
  const { files, root, now } = update;
  const kept = await readKept(update, "timestamp");
  const file = await files.download?.("timestamp.json", MAX_BYTES);
  const latest = files.download
    ? file && await verifyMetadata(file, "timestamp", root.timestamp)
    : kept;
  ensure(latest, "timestamp is missing");
  if (kept) checkNoRollback(kept, latest);
  const current = latest.version === kept?.version ? kept : latest;
  ensure(current.expires > now, "timestamp has expired");
  if (file && current !== kept) await files.keep("timestamp.json", file);
  return current;
}

async function updateSnapshot(update: Update, timestamp: Metadata): Promise<Metadata> {
  const kept = await readKept(update, "snapshot");
  return await obtainListed(update, timestamp, "snapshot", update.root.snapshot, kept);
}

/** The last accepted metadata. Once its keys are rotated out it is gone, with any false version. */
async function readKept(
  { files, root }: Update,
  type: "timestamp" | "snapshot",
): Promise<Metadata | undefined> {
  const file = await files.read(`${type}.json`);
  return file && await unlessRefused(() => verifyMetadata(file, type, root[type]));
}

/** Neither the metadata nor anything that it lists may go back or vanish. */
function checkNoRollback(before: Metadata, after: Metadata): void {
  const listed = membersAt(after.signed, "meta");
  ensure(
    after.version >= before.version &&
      [...membersAt(before.signed, "meta")].every(([name, listing]) =>
        integerAt(listed.get(name), "version") >= integerAt(listing, "version")
      ),
    "the repository was rolled back",
  );
}

/** The snapshot, or the metadata of a targets role, at the very version that its parent lists. */
async function obtainListed(
  { files, root, now }: Update,
  parent: Metadata,
  name: string,
  role: Role,
  previous?: Metadata,
): Promise<Metadata> {
  const type = role === root.snapshot ? "snapshot" : "targets";
  const listing = membersAt(parent.signed, "meta").get(`${name}.json`);
  const version = integerAt(listing, "version");
  const fileName = `${encodeURIComponent(name)}.json`;
  const path = root.isConsistent ? `${version}.${fileName}` : fileName;
  const keptName = type === "targets" ? `roles/${fileName}` : fileName;
  const metadata = listing && await obtain(files, keptName, path, async (file) => {
    await checkListing(file, listing, name);
    const metadata = await verifyMetadata(file, type, role);
    ensure(metadata.version === version, `${name} is not the listed version`);
    if (previous) checkNoRollback(previous, metadata);
    ensure(metadata.expires > now, `${name} has expired`);
    return metadata;
  });
  ensure(metadata, `${name} is missing`);
  return metadata as Metadata;
}

/** Searches the roles that are trusted with a path, depth first, for its length and hashes. */
async function findTarget(update: Update, snapshot: Metadata, path: string): Promise<unknown> {
  const pathHash = await digestText("SHA-256", path);
  const visited = new Set<string>();
  let waiting: [name: string, role: Role][] = [["targets", update.root.targets]];
  while (waiting.length > 0 && visited.size < MAX_DELEGATIONS) {
    const [name, role] = waiting.shift()!;
    if (visited.has(name)) continue;
    visited.add(name);
    const { signed } = await obtainListed(update, snapshot, name, role);
    const listing = membersAt(signed, "targets").get(path);
    if (listing) return listing;
    const delegated: typeof waiting = [];
    for (const delegation of listAt(signed, "delegations.roles", Infinity)) {
      if (!isTrustedWith(delegation, path, pathHash)) continue;
      delegated.push([textAt(delegation, "name"), readRole(delegation, at(signed, "delegations"))]);
      if (!at(delegation, "terminating")) continue;
      waiting = [];
      break;
    }
    waiting = [...delegated, ...waiting];
  }
  return undefined;
}

function isTrustedWith(delegation: unknown, path: string, pathHash: string): boolean {
  const texts = (name: string): string[] =>
    listAt(delegation, name, Infinity).filter((item) => typeof item === "string");
  const toPattern = (glob: string): string =>
    glob.replace(
      /\*+|\W/g,
      (mark) => mark[0] === "*" ? "[^/]*" : mark === "?" ? "[^/]" : `\\${mark}`,
    );
  return texts("path_hash_prefixes").some((prefix) => pathHash.startsWith(prefix)) ||
    texts("paths").some((glob) => new RegExp(`^${toPattern(glob)}$`).test(path));
}

async function obtainTarget(
  { files, root }: Update,
  path: string,
  listing: unknown,
): Promise<Bytes> {
  const [hash] = membersAt(listing, "hashes").values();
  ensure(typeof hash === "string", `${path} has no hash`);
  const remote = root.isConsistent ? path.replace(/[^/]*$/, (name) => `${hash}.${name}`) : path;
  const keptName = `targets/${encodeURIComponent(path)}`;
  const target = await obtain(files, keptName, `targets/${remote}`, async (file) => {
    await checkListing(file, listing, path);
    return file;
  });
  ensure(target, `${path} is missing`);
  return target;
}

/** The kept copy of a file if that passes, or else the mirror's, which is kept once it has passed. */
async function obtain<T>(
  files: TufFiles,
  name: string,
  path: string,
  accept: (file: Bytes) => Promise<T>,
): Promise<T | undefined> {
  const kept = await files.read(name);
  const accepted = kept && await unlessRefused(() => accept(kept));
  if (accepted) return accepted;
  const file = await files.download?.(path, MAX_BYTES);
  if (!file) return undefined;
  const result = await accept(file);
  await files.keep(name, file);
  return result;
}
