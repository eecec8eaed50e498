import { type Client, clientOf } from "./client.ts";
import { createResources, createSession, type Resources } from "./session.ts";

let resources: Resources | undefined;

/** Every verb, as a member. These calls share their resources, and read npm's settings anew. */
export const lading: Client = /* @__PURE__ */ clientOf(() =>
  createSession(undefined, resources ??= createResources())
);

/** Unlike reading a member, a call can be marked as pure, so that bundlers drop what is unused. */
function verb<Name extends keyof Client>(name: Name): Client[Name] {
  return lading[name];
}

/** The tarball's URL, the file's path, or the repository with a full commit hash. */
export const resolve: Client["resolve"] = /* @__PURE__ */ verb("resolve");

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
export const manifest: Client["manifest"] = /* @__PURE__ */ verb("manifest");

/** Every version of a package. A source that has no such list gets one with a single version. */
export const packument: Client["packument"] = /* @__PURE__ */ verb("packument");

/** The verified tarball as bytes; `tarball.file` writes it and `tarball.stream` streams it. */
export const tarball: Client["tarball"] = /* @__PURE__ */ verb("tarball");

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
export const extract: Client["extract"] = /* @__PURE__ */ verb("extract");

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
export const unpack: Client["unpack"] = /* @__PURE__ */ verb("unpack");

/**
 * Runs every check, provenance included. It writes nothing, not even to the cache.
 *
 * @example
 * ```ts
 * import { verify } from "lading";
 *
 * const { signature, provenance } = await verify("ms@2");
 * console.log(signature.status, provenance.repository);
 * ```
 */
export const verify: Client["verify"] = /* @__PURE__ */ verb("verify");

/**
 * The verbs bound to one specifier, which is then resolved once and downloaded once.
 *
 * @example
 * ```ts
 * import { open } from "lading";
 *
 * const ms = open("ms@2");
 * if (!(await ms.manifest()).deprecated) await ms.extract("out/ms");
 * ```
 */
export const open: Client["open"] = /* @__PURE__ */ verb("open");

/**
 * The tarball that npm would publish from a folder, a back end or any specifier.
 *
 * @example
 * ```ts
 * import { pack } from "lading";
 *
 * const { integrity, fileCount } = await pack("file:.", { dryRun: true });
 * ```
 */
export const pack: Client["pack"] = /* @__PURE__ */ verb("pack");

/**
 * Lays out a project's `node_modules` from its package.json and lockfile. It runs no script.
 *
 * @example
 * ```ts
 * import { install } from "lading";
 *
 * const { added } = await install(".", { add: ["react@18"] });
 * ```
 */
export const install: Client["install"] = /* @__PURE__ */ verb("install");

/**
 * What packages weigh, with all that they depend on.
 *
 * @example
 * ```ts
 * import { size } from "lading";
 *
 * const { unpackedSize, packages } = await size(["react@18", "react-dom@18"]);
 * ```
 */
export const size: Client["size"] = /* @__PURE__ */ verb("size");

/**
 * Checks the signatures and attestations of all that a project depends on.
 *
 * @example
 * ```ts
 * import { auditSignatures } from "lading";
 *
 * const { ok, invalid, missing } = await auditSignatures(".", { omit: ["dev"] });
 * ```
 */
export const auditSignatures: Client["auditSignatures"] = /* @__PURE__ */ verb("auditSignatures");
