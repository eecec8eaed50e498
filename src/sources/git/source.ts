import type { Bytes } from "../../base/bytes.ts";
import { invalidOption, LadingError } from "../../base/errors.ts";
import { checkIntegrity, integrityOf } from "../../base/integrity.ts";
import { limitError } from "../../base/limits.ts";
import { quote } from "../../base/printable.ts";
import { once } from "../../base/share.ts";
import type { Remote } from "../../host/mod.ts";
import { withPrepared } from "../../host/mod.ts";
import { mergeHeaders } from "../../http/message.ts";
import { treeOfDisk, treeOfFiles } from "../../pack/file-tree.ts";
import { readGlobalRules } from "../../pack/global-ignore.ts";
import { readManifest } from "../../pack/manifest.ts";
import { type Packed, packTree } from "../../pack/tarball.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { decode, hostedAddress } from "../../specifier/hosted.ts";
import { parseSpec } from "../../specifier/parse.ts";
import type { Spec } from "../../specifier/spec.ts";
import { openPackageCache } from "../../storage/package-cache.ts";
import { cleanPath } from "../../storage/paths.ts";
import type { SourceContext } from "../context.ts";
import { skippedScripts } from "../directory.ts";
import { tarballSource } from "../tarball-source.ts";
import type { Source } from "../source.ts";
import { checkOut } from "./checkout.ts";
import { FULL_HASH, meanings, parseRefs, pickTag, SHORT_HASH, unknownRef } from "./refs.ts";
import { reach } from "./remotes.ts";
import { repositoryAt } from "./repository.ts";

/** What git can work out from the history: `main~2`, `v1^`, or a name that `git describe` gave. */
const EXPRESSION = /[~^]|-g[\da-f]{4,}$/;

/** What the cache knows about a commit. */
interface PackedCommit {
  integrity: string;
  warnings: Packed["warnings"];
}

/** The branch, tag or commit that is asked for. The option `resolved` pins one. */
function revisionOf(spec: Spec, resolved: string | undefined): string {
  if (resolved) {
    const pinned = parseSpec(resolved).gitCommittish ?? "";
    if (FULL_HASH.test(pinned)) return pinned;
    throw invalidOption("resolved", "a git URL that ends in a full commit hash");
  }
  const written = spec.gitCommittish || "HEAD";
  const revision = spec.hosted ? written : decode(written) ?? written;
  if (FULL_HASH.test(revision.toLowerCase())) return revision.toLowerCase();
  if (/^[^\p{Cc} -][^\p{Cc} ]{0,500}$/u.test(revision)) return revision;
  throw new LadingError("EINVALIDSPEC", `${quote(revision)} cannot be a branch, a tag or a commit`);
}

async function findCommit(remote: Remote, revision: string, range?: string): Promise<string> {
  const refs = parseRefs(await remote.listRefs(meanings(revision)));
  if (range !== undefined) return pickTag(refs, range);
  const named = meanings(revision).map((name) => refs.get(name)).find(Boolean);
  const isInHistory = !named && (SHORT_HASH.test(revision) || EXPRESSION.test(revision));
  const commit = isInHistory ? await remote.search(revision, refs) : named;
  if (commit) return commit;
  throw unknownRef(refs, revision);
}

/** A git repository, packed as npm would publish it. */
export function gitSource(spec: Spec, context: SourceContext): Source {
  const { options, limits, network: { _adapter: adapter } } = context;
  const { hosted, gitRange } = spec;
  const isNamed = !hosted && options._isRoot !== false;
  const repository = { ...repositoryAt(spec.fetchSpec, hosted), isNamed };
  const attempt = reach(repository, context);
  const revision = revisionOf(spec, options.resolved);
  const written = spec.gitSubdir ?? "";
  const subfolder = cleanPath((hosted ? written : decode(written) ?? written).replace(/^\/+/, ""));
  const [secret] = repository.addresses;
  const address = withoutCredentials(
    hosted ? hostedAddress(hosted, hosted.auth ? "https" : "sshurl") : spec.saveSpec!.split("#")[0],
  );
  // What took a credential to fetch takes the same one to find in the cache.
  const headers = isNamed ? [...mergeHeaders(options.headers)].flat() : [];
  const identity = [secret === withoutCredentials(secret) ? "" : secret, ...headers].join("");
  const cache = openPackageCache(
    context.cache,
    identity,
    ({ message }) => context.warn("CACHEFAILED", message),
  );

  const commitOf = once(async (): Promise<string> => {
    if (FULL_HASH.test(revision)) return revision;
    const key = `git ref ${address} ${gitRange === undefined ? revision : `semver:${gitRange}`}`;
    const mayBeOld = (options.offline || options.preferOffline) && !secret.startsWith("file:");
    const known = mayBeOld && await cache.readRecord(key);
    if (typeof known === "string" && FULL_HASH.test(known)) return known;
    const commit = await attempt((remote) => findCommit(remote, revision, gitRange));
    await cache.writeRecord(key, commit);
    return commit;
  });

  const resolve = async (): Promise<string> =>
    `${address}#${subfolder && `path:${encodeURI(subfolder)}::`}${await commitOf()}`;

  async function packCommit(globalRules: string): Promise<Packed> {
    const snapshot = await checkOut(repository, await commitOf(), attempt, context);
    const tree = treeOfFiles(snapshot.files, snapshot.links);
    const manifest = await readManifest(tree, subfolder);
    const settings = { limits, signal: options.signal, globalRules, format: adapter?.format };
    if ((adapter || manifest.scripts?.prepare) && options.ignoreScripts === false) {
      const pack = (folder: string): Promise<Packed> => packTree(treeOfDisk(), folder, settings);
      return withPrepared(snapshot, subfolder, manifest, options, pack);
    }
    const packed = await packTree(tree, subfolder, settings);
    return { ...packed, warnings: [...skippedScripts(manifest, ["prepare"]), ...packed.warnings] };
  }

  async function load(): Promise<Bytes> {
    const globalRules = readGlobalRules(options);
    const kind = options.ignoreScripts === false ? "prepared" : "plain";
    const key = `${adapter ? "pacote" : "git"} ${kind} ${await resolve()} ${globalRules}`.trimEnd();
    let record = await cache.readRecord(key) as PackedCommit | undefined;
    let bytes = record && await cache.readTarball(record.integrity);
    if (!record || !bytes) {
      const packed = await packCommit(globalRules);
      bytes = packed.bytes;
      record = { integrity: await integrityOf(bytes), warnings: packed.warnings };
      await cache.writeTarball(record.integrity, bytes);
      await cache.writeRecord(key, record);
    } else if (bytes.length > limits.tarballBytes) {
      throw limitError("The tarball", "tarballBytes", limits.tarballBytes);
    }
    for (const { code, message } of record.warnings) context.warn(code, message);
    await checkIntegrity(bytes, options.integrity ? [options.integrity] : [], "The packed commit");
    return bytes;
  }

  return tarballSource(spec, context, resolve, load);
}
