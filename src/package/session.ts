import { type Limits, withDefaultLimits } from "../base/limits.ts";
import { createSharedSemaphore, type Semaphore } from "../base/semaphore.ts";
import { createFlights, once } from "../base/share.ts";
import type { Verb } from "../config/verb-options.ts";
import { hasHost } from "../host/mod.ts";
import { createHttpSession } from "../http/exchange.ts";
import { type NetworkOptions, pickNetworkOptions } from "../http/options.ts";
import type { Shared } from "../registry/context.ts";
import { cutoffOf } from "../registry/cutoff.ts";
import { withParsedDate } from "../registry/parse-date.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { checkTrustOptions } from "../trust/check-options.ts";
import { listOfKeys } from "../trust/options.ts";
import { createKeyring } from "../trust/origin.ts";
import { type Caches, createCaches } from "./caches.ts";
import { checkOptions } from "./check-options.ts";
import type { Options } from "./options.ts";

/** So many tarballs are held in memory at once, however many calls there are. */
const TARBALLS_AT_ONCE = 64;
const FILE_OPTION = /^(ca|\/\/.*:(cert|key))file$/;

/** A page has no files of settings, and so never loads their reader. */
const loadConfigReader = /* @__PURE__ */ once(() => import("./config-files.ts"));

/** What outlives a call. */
export interface Resources extends Shared {
  /** Bounds the tarballs in memory: a place is taken for as long as one is in use. */
  tarballSlots: Semaphore;
  caches: Caches;
}

/** One call's options: merged, checked and ready for use. */
export interface CallConfig<Own = unknown> {
  options: Options & Own;
  network: NetworkOptions;
  limits: Limits;
  shared: Resources;
  /** Our own folder of the cache, if there is one. */
  cache: StorageBackend | undefined;
}

/** A client's defaults and resources. */
export interface Session {
  /**
   * Lays a call's options over the client's, and those over the trust file and npm's settings.
   * @param verb whose own options are allowed too.
   * @param project whose trust file applies, or `false` for none. Default: the one around `where`.
   * @param more the settings of another package manager, which overrule npm's.
   */
  configure<Own>(
    options: (Options & Own) | undefined,
    verb?: Verb,
    project?: StorageBackend | false,
    more?: Options,
  ): Promise<CallConfig<Own>>;
}

let sharedResources: Resources | undefined;

/** For a verb that is called with no client. Such calls share their cache, keys and sockets. */
export function defaultSession(): Session {
  sharedResources ??= createResources();
  return createSession(undefined, sharedResources);
}

function createResources(): Resources {
  return {
    http: createHttpSession(),
    keyring: createKeyring(),
    flights: createFlights(),
    hasVersionDocuments: new Map(),
    tarballSlots: createSharedSemaphore(TARBALLS_AT_ONCE),
    caches: createCaches(),
  };
}

/** A session reads npm's settings once, for as long as its calls keep to one folder. */
export function createSession(given?: Options, shared: Resources = createResources()): Session {
  const defaults = checkOptions(given, "any");
  let last: { key: string; settings: Options } | undefined;
  let lastTrust: { where: string | undefined; trust: Options } | undefined;

  async function npmSettings({ npmrc = true, where }: Options): Promise<Options> {
    if (npmrc === false || npmrc === true && !hasHost()) return {};
    const { loadNpmConfig, loadNpmrcText } = await loadConfigReader();
    const key = JSON.stringify([npmrc, where]);
    if (last?.key !== key) {
      const settings = npmrc === true ? loadNpmConfig(where) : loadNpmrcText(npmrc);
      last = { key, settings };
    }
    return last.settings;
  }

  async function projectTrust(
    { npmrc, where }: Options,
    project: StorageBackend | false | undefined,
  ): Promise<Options> {
    if (project === false || !project && (npmrc === false || !hasHost())) return {};
    const { trustAround, trustIn } = await loadConfigReader();
    if (project) return trustIn(project);
    if (!lastTrust || lastTrust.where !== where) lastTrust = { where, trust: trustAround(where) };
    return lastTrust.trust;
  }

  return {
    async configure<Own>(
      call: (Options & Own) | undefined,
      verb?: Verb,
      project?: StorageBackend | false,
      more?: Options,
    ): Promise<CallConfig<Own>> {
      const given = merge(defaults, checkOptions(call, verb));
      checkTrustOptions(given);
      given.signal?.throwIfAborted();
      const own = await withCertificates(given);
      const settings = merge(
        { ...await npmSettings(own), ...more },
        await projectTrust(own, project),
      );
      const options = withParsedDate(merge(own.fetch ? withoutSockets(settings) : settings, own));
      // A setting says where a tarball goes, and not that one is to be written.
      if (own.dryRun === undefined && !own.packDestination) delete options.packDestination;
      // Refuses a bad date before any request.
      cutoffOf(options);
      return {
        options: options as Options & Own,
        network: pickNetworkOptions(options),
        limits: withDefaultLimits(options.limits),
        shared,
        cache: shared.caches.open(options.cache),
      };
    },
  };
}

/** Replaces the options that name certificate files by what those files hold. */
async function withCertificates(options: Options): Promise<Options> {
  const namesFiles = Object.keys(options).some((name) => FILE_OPTION.test(name));
  return namesFiles ? (await loadConfigReader()).readCertificateFiles(options) : options;
}

/** The later options win, but keys and limits add up. A date and an age are one option. */
function merge(base: Options, more: Options): Options {
  const merged = { ...base, ...more };
  if (more.before !== undefined || more.minimumReleaseAge !== undefined) {
    merged.before = more.before;
    merged.minimumReleaseAge = more.minimumReleaseAge;
  }
  if (base.limits && more.limits) merged.limits = { ...base.limits, ...more.limits };
  if (base.keys && more.keys) merged.keys = [more.keys, base.keys].flatMap(listOfKeys);
  return merged;
}

/** With a transport of the caller's own, npm's git, proxy and certificates are that one's business. */
function withoutSockets(settings: Options): Options {
  const isSocketOption = /^(git|proxy|noProxy|ca|strictSSL|localAddress|(\/\/.*:)?(cert|key))$/;
  return Object.fromEntries(
    Object.entries(settings).filter(([name]) => !isSocketOption.test(name)),
  );
}
