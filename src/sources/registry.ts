import { LadingError } from "../base/errors.ts";
import { integrityOf } from "../base/integrity.ts";
import { once } from "../base/share.ts";
import { parseUrl } from "../base/url.ts";
import {
  isAtRegistry,
  isSameFile,
  registryFor,
  relocate,
  secured,
  withoutCredentials,
} from "../registry/address.ts";
import type { Entry, Manifest } from "../registry/documents.ts";
import { type Listing, needsFullPackument } from "../registry/listing.ts";
import { normalizeBin, normalizeManifest } from "../registry/normalize.ts";
import { loadPackument } from "../registry/packument.ts";
import type { Spec } from "../specifier/spec.ts";
import type { SourceContext } from "./context.ts";
import { downloadTarball } from "./download.ts";
import { joinHashes } from "./hashes.ts";
import { findRelease, mayBeOutdated, prove, type Release } from "./registry-release.ts";
import { fromOf, type Source, type TarballAddress, type VerifiedTarball } from "./source.ts";

/** A version, a range or a tag of a registry's package. */
export function registrySource(spec: Spec, context: SourceContext): Source {
  const { name, fetchSpec } = spec;
  if (!name) {
    throw new LadingError("EINVALIDSPEC", "The specifier names no package; write it as name@range");
  }
  const { options } = context;
  const listing = once(async (): Promise<Listing> => ({
    name,
    registry: await registryFor(name, options),
  }));
  const release = once(async () => {
    context.progress("resolve", 0);
    return findRelease(context, await listing(), fetchSpec ?? "*");
  });

  async function addressOf({ entry, version }: Release): Promise<string> {
    const address = options.resolved || entry?.manifest.dist?.tarball;
    // Any other scheme would let a registry point at a file of this machine.
    if (typeof address === "string" && /^https?:/i.test(address) && parseUrl(address)) {
      return secured(address, (await listing()).registry);
    }
    throw new LadingError(
      options.resolved ? "EINVALIDOPTION" : "EBADRESPONSE",
      `${options.resolved ? "The option resolved" : "The registry"} gives no http or https URL ` +
        `for the tarball of ${name}@${version}`,
    );
  }

  /** A locked URL that is not the registry's is a remote tarball, whatever the specifier says. */
  async function checkAllowed(url: URL, { entry, version }: Release): Promise<void> {
    const { allowRemote = "all", _isRoot = true } = options;
    if (!options.resolved || allowRemote === "all" || allowRemote === "root" && _isRoot) return;
    const { registry } = await listing();
    if (isAtRegistry(url, registry)) return;
    const tarball = entry?.manifest.dist?.tarball;
    const listed = typeof tarball === "string" && parseUrl(tarball);
    if (listed && isSameFile(url, await relocate(listed, registry, options))) return;
    throw new LadingError(
      "EALLOWREMOTE",
      `${name}@${version} is locked to ${withoutCredentials(url)}, which is not the registry's. ` +
        `It is not fetched, because allowRemote is "${allowRemote}"`,
    );
  }

  async function locate(release: Release): Promise<Required<TarballAddress>> {
    const { registry, name } = await listing();
    const { version, entry, hashes, origin } = release;
    const address = await addressOf(release);
    const url = await relocate(new URL(address), registry, options);
    await checkAllowed(url, release);
    const bin = normalizeBin(name, entry?.manifest.bin);
    const known = { name, version, resolved: withoutCredentials(address), bin, ...origin };
    return { url, registry, hashes, known };
  }

  async function download(release: Release): Promise<VerifiedTarball> {
    const { url, registry, hashes, known } = await locate(release);
    if (hashes.length === 0) {
      context.warn("NOINTEGRITY", `The registry gives no hash for ${name}@${release.version}`);
    }
    const bytes = await downloadTarball(context, url, hashes, registry);
    return { bytes, integrity: joinHashes(hashes) ?? await integrityOf(bytes), ...known };
  }

  const tarball = once(async () => {
    const first = await release();
    try {
      return await download(first);
    } catch (error) {
      if (!first.entry || !mayBeOutdated(error, first.entry, context)) throw error;
      return download(await findRelease(context, await listing(), first.version, true));
    }
  });

  return {
    tarball,
    resolve: async () => withoutCredentials(await addressOf(await release())),
    locate: async () => locate(await release()),
    version: async () => (await release()).version,
    async manifest() {
      const found = await release();
      const fields = { _from: fromOf(spec), _integrity: joinHashes(found.hashes) };
      if (found.entry) return describe(found.entry, found, fields, await listing());
      const { manifestIn } = await import("./unlisted.ts");
      const { bytes, resolved } = await tarball();
      return { ...await manifestIn(bytes, context), ...fields, _resolved: resolved };
    },
    async packument() {
      const full = needsFullPackument(options);
      return (await loadPackument(context, await listing(), { full })).document;
    },
    async attest() {
      const attesting = { ...context, options: { verifyAttestations: true, ...options } };
      if (options.verifyAttestations !== undefined) return (await release()).origin;
      const { entry, version } = await release();
      const again = entry
        ? prove(attesting, await listing(), entry)
        : findRelease(attesting, await listing(), version);
      return (await again).origin;
    },
  };
}

function describe(
  { manifest, time }: Entry,
  { origin }: Release,
  { _from, _integrity }: Pick<Manifest, "_from" | "_integrity">,
  { registry }: Listing,
): Manifest {
  const { dist, scripts } = manifest;
  const findings = {
    _from,
    _integrity,
    _resolved: typeof dist?.tarball === "string"
      ? withoutCredentials(secured(dist.tarball, registry))
      : undefined,
    _time: time,
    _size: amount(dist?.size),
    _unpackedSize: amount(dist?.unpackedSize),
    _signatures: origin.signature.status === "verified" ? dist?.signatures : undefined,
    _attestations: origin.provenance.status === "verified" ? dist?.attestations : undefined,
    // The abbreviated packument says this in place of the scripts.
    hasInstallScript: manifest.hasInstallScript ??
      (scripts?.preinstall || scripts?.install || scripts?.postinstall ? true : undefined),
  };
  // A publisher can put any of these fields into package.json. Only ours count.
  const described = Object.assign(normalizeManifest(manifest), findings);
  for (const field of Object.keys(findings)) {
    if (described[field] === undefined) delete described[field];
  }
  return described;
}

function amount(value: unknown): number | undefined {
  return Number.isSafeInteger(value) && value as number >= 0 ? value as number : undefined;
}
