// npm's whole configuration → the options of a verb.
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import type { Options, Spec } from "../../../mod.ts";
import { invalidOption } from "../../base/errors.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { builtInRegistry } from "../../config/default-registry.ts";
import { proxyUrl } from "../../http/fetch-options.ts";
import { mergeHeaders } from "../../http/message.ts";
import { log } from "../log.ts";
import { pick, retryOf } from "../network-options.ts";
import process from "node:process";

/** pacote's options. All of npm's configuration may be passed. */
export interface PacoteOptions {
  /** The registry's URL. */
  registry?: string;
  /** The folder of the cache. Default: there is none. */
  cache?: string | false | null;
  /** The folder that relative paths start from. */
  where?: string;
  /** The tarball's URL, or the repository with a commit, as a lockfile has it. */
  resolved?: string | null;
  /** The hash that the tarball must have, as text or as an object of ssri. */
  integrity?: string | { toString(): string } | null;
  /** Pass over versions published after this time. */
  before?: Date | string | number | null;
  /** Ask for every field of package.json, and for the publish times. */
  fullMetadata?: boolean;
  /** Complete a manifest as npm does before it publishes. */
  fullReadJson?: boolean;
  /** Run no script of a folder or a repository. */
  ignoreScripts?: boolean;
  /** `true` refuses an unknown key, and `false` checks nothing. Default: a bad signature is refused. */
  verifySignatures?: Options["verifySignatures"];
  /** Verify the attestations that a version advertises. */
  verifyAttestations?: Options["verifyAttestations"];
  /** Any other setting of npm, and lading's own, such as `keys`, `limits` or `provenance`. */
  [option: string]: unknown;
}

const UNCHANGED = [
  // Where from, and which version
  "registry scope replaceRegistryHost packumentCache defaultTag nodeVersion npmVersion avoid before",
  // The network
  "ca cert key localAddress userAgent signal fetch",
  // What is allowed, and what must be proven
  "allowGit allowRemote allowFile allowDirectory allowRegistry verifySignatures verifyAttestations",
  "keys onUntrustedKey trustedRoot tufCache tufMirror tufRoot limits minimumReleaseAge",
  "minimumReleaseAgeExclude pins",
  // The rest
  "globalIgnoreFile onProgress",
].join(" ");
const FLAGS = "fullMetadata fullReadJson includeStaged offline preferOffline preferOnline _isRoot";
const HEADERS = {
  "npm-auth-type": "authType",
  "npm-command": "npmCommand",
  "npm-otp": "otp",
  "npm-scope": "scope",
  "npm-session": "npmSession",
};
const CREDENTIAL = /^\/\/.+:(_authToken|_auth|username|_password|(cert|key)(file)?)$/;
const REGISTRY_SETTING = /^@.+:registry$|^\/\/.+:_keys$/;

/** The registry of a package, or the default one. From source, npm's own is not known yet. */
export function registryOf(spec: Partial<Spec>, given: PacoteOptions): string | undefined {
  const scopes = [spec.scope, given.scope && `${given.scope}`.replace(/^@?/, "@")];
  const settings = [...scopes.map((scope) => given[`${scope}:registry`]), given.registry];
  return settings.find(Boolean) as string | undefined ?? builtInRegistry;
}

/** @throws {LadingError} `EINVALIDOPTION` for what would change the result, and cannot be done. */
export function verbOptions(spec: Spec, given: PacoteOptions): Options {
  if (given.allowGitIgnore) throw invalidOption("allowGitIgnore", "left out: use readTar instead");
  const options: JsonObject = {
    ...pick(given, UNCHANGED),
    ...Object.fromEntries(FLAGS.split(" ").map((name) => [name, Boolean(given[name])])),
    ...matching(given, REGISTRY_SETTING),
    ...networkOptions(given),
    npmrc: false,
    cache: given.cache || false,
    overwrite: true,
    // The fetchers run the scripts.
    ignoreScripts: true,
    umask: given.umask || 0,
    fmode: given.fmode || undefined,
    dmode: given.dmode || undefined,
  };
  // In npm's configuration this is a flag for publishing.
  if (typeof given.provenance !== "boolean") options.provenance = given.provenance;
  options.minimumReleaseAgeExclude ??= given.minReleaseAgeExclude;
  if (given.minReleaseAge && given.before === undefined) {
    options.minimumReleaseAge ??= Number(given.minReleaseAge) * 24 * 60;
  }
  if (given.prefix && [given.workspaces ?? []].flat().length > 0) {
    Object.assign(options, pick(given, "prefix workspaces"));
  }
  if (spec.type === "git") return { ...options, ...pick(given, "git") } as Options;
  return {
    ...options,
    ...credentialsOf(spec, given),
    ...pick(given, spec.registry ? "integrity resolved" : "integrity"),
    headers: headersOf(given),
  };
}

function matching(options: JsonObject, pattern: RegExp): JsonObject {
  return Object.fromEntries(Object.entries(options).filter(([name]) => pattern.test(name)));
}

function networkOptions(given: PacoteOptions): JsonObject {
  const retry = given.retry || {
    retries: given.fetchRetries,
    factor: given.fetchRetryFactor,
    minTimeout: given.fetchRetryMintimeout,
    maxTimeout: given.fetchRetryMaxtimeout,
  };
  return {
    retry: retryOf(retry),
    timeout: given.timeout === 0 ? 30_000 : given.timeout,
    maxSockets: given.maxSockets ?? 12,
    proxy: proxyUrl((given.httpsProxy || given.proxy || undefined) as Options["proxy"]),
    noProxy: given.noProxy || (given.fetch ? undefined : process.env.NOPROXY),
    strictSSL: given.strictSSL ?? given.rejectUnauthorized,
    cafile: given.ca ? undefined : given.cafile,
  };
}

function headersOf(given: PacoteOptions): [string, string][] {
  const own = Object.entries(HEADERS).filter(([, option]) => given[option])
    .map(([name, option]): [string, string] => [name, `${given[option]}`]);
  return [...mergeHeaders(given.headers as Options["headers"], own)];
}

/**
 * A credential that names no host goes to the default registry's. `forceAuth` replaces all others,
 * and goes to the host that the specifier leads to.
 */
function credentialsOf(spec: Spec, given: PacoteOptions): JsonObject {
  const source = isObject(given.forceAuth) ? given.forceAuth : given;
  const named = Object.entries(matching(source, CREDENTIAL)).filter(isUsable)
    .map(([name, value]) => [name, `${value}`]);
  let home = registryOf({}, { registry: given.registry });
  if (given.forceAuth) home = spec.type === "remote" ? spec.fetchSpec! : registryOf(spec, given);
  const bare = Object.entries(bareCredentials(source)).filter(isUsable);
  if (bare.length > 0 && !home) throw invalidOption("registry", "given beside a credential");
  // Without a path, so that any credential that names the host comes first.
  const placed = bare.map(([field, value]) => [`//${new URL(home!).host}:${field}`, `${value}`]);
  return Object.fromEntries([...placed, ...named]);
}

/** As in npm, a certificate that has gone does not stop the requests to every other host. */
function isUsable([name, value]: [string, unknown]): boolean {
  if (!value) return false;
  if (!name.endsWith("file") || existsSync(`${value}`)) return true;
  log("verbose", "lading", `${name} names no file`);
  return false;
}

function bareCredentials(source: JsonObject): JsonObject {
  const { username, certfile, keyfile } = source;
  // npm takes either spelling for base64.
  const password = Buffer.from(`${source._password || source.password || ""}`, "base64");
  return {
    _authToken: source._authToken || source.token,
    _auth: source._auth || source.auth,
    _password: username && password.toString("base64"),
    ...{ username, certfile, keyfile },
  };
}
