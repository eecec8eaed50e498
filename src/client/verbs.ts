import { type Client, clientOf } from "./client.ts";
import { createResources, createSession, type Resources } from "./session.ts";

let resources: Resources | undefined;

/** Every verb, as a member. These calls share their resources, and read npm's settings anew. */
export const lading: Client = /* @__PURE__ */ clientOf(() =>
  createSession(undefined, resources ??= createResources())
);

/** The tarball's URL, the file's path, or the repository with a full commit hash. */
export const resolve: Client["resolve"] = lading.resolve;

/**
 * The manifest of the version that npm would pick, with its signature checked.
 *
 * @example
 * ```ts
 * import { manifest } from "lading";
 *
 * const { version, _integrity } = await manifest("ms@2");
 * ```
 */
export const manifest: Client["manifest"] = lading.manifest;

/** Every version of a package. A source that has no such list gets one with a single version. */
export const packument: Client["packument"] = lading.packument;

/** The verified tarball as bytes; `tarball.file` writes it and `tarball.stream` streams it. */
export const tarball: Client["tarball"] = lading.tarball;

/**
 * Replaces what a folder or a back end holds by a package's files, whole or not at all. A nested
 * `node_modules` stays.
 *
 * @example
 * ```ts
 * import { extract } from "lading";
 *
 * const receipt = await extract("ms@2", "out/ms");
 * console.log(receipt.version, receipt.signature.status);
 * ```
 * @throws {LadingError} `ENOTEMPTY` where the destination holds anything but the same package.
 */
export const extract: Client["extract"] = lading.extract;

/**
 * A package's files, in memory, with its manifest and receipt.
 *
 * @example
 * ```ts
 * import { unpack } from "lading";
 *
 * const { files } = await unpack("ms@2");
 * console.log(new TextDecoder().decode(files.get("index.js")));
 * ```
 */
export const unpack: Client["unpack"] = lading.unpack;

/** Runs every check, provenance included. It writes nothing, not even to the cache. */
export const verify: Client["verify"] = lading.verify;

/** The verbs bound to one specifier, which is then resolved once and downloaded once. */
export const open: Client["open"] = lading.open;

/** The tarball that npm would publish from a folder, a back end or any specifier. */
export const pack: Client["pack"] = lading.pack;

/** Lays out a project's `node_modules` from its package.json and lockfile. It runs no script. */
export const install: Client["install"] = lading.install;

/** What packages weigh, with all that they depend on. */
export const size: Client["size"] = lading.size;

/** Checks the signatures and attestations of all that a project depends on. */
export const auditSignatures: Client["auditSignatures"] = lading.auditSignatures;
