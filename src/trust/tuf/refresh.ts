import { type Bytes, digestText } from "../../base/bytes.ts";
import { codeOf, LadingError, storageError } from "../../base/errors.ts";
import type { TrustAccess } from "../claim.ts";
import { at, explained, listAt, parseJson, textAt } from "../encoding/fields.ts";
import type { Keyring, TrustCheck } from "../keyring.ts";
import { type RegistryKey, type TrustSettings, TUF_FOLDER } from "../options.ts";
import { compactMaterial, type Material, openMaterial } from "../sigstore/material.ts";
import { openRepository, type TufFiles } from "./client.ts";
import { compactRoot } from "./metadata.ts";
import { PINNED_MIRROR, PINNED_ROOT } from "./pinned.ts";

/** Trust material that may be newer than what is pinned. */
export interface Refreshed {
  rootVersion: number;
  material: Material | undefined;
  /** `usage` is a `KeyUsage`. */
  npmKeys: (RegistryKey & { usage: unknown })[];
  /** Only a repository that has a list of npm's keys can withdraw one. */
  listsNpmKeys: boolean;
}

/** `"last"` is what an earlier refresh left in storage, and `"kept"` the same until it expires. */
type Whence = "last" | "kept" | "mirror";

const HOUR = 3_600_000;

/** As `refresh`, but at most once an hour for a client, and a failure is only a warning. */
export async function tryRefresh(
  { options, access, keyring }: TrustCheck,
  whence: Whence,
): Promise<Refreshed | undefined> {
  const { tufMirror, tufCache, tufRoot, offline, signal, audit } = options;
  if (tufMirror === false || offline && whence === "mirror") return undefined;
  const place = typeof tufCache === "object" ? tufCache : access.cache;
  // The mirror's answer holds wherever it is kept. The others come from one storage.
  const owner = audit ?? (whence === "mirror" ? tufRoot : await pairOf(keyring, place, tufRoot));
  const outcome = await keyring.remember(
    `tuf ${whence} ${tufMirror} ${typeof tufCache === "string" && tufCache}`,
    () =>
      refresh(options, access, whence).catch((error: unknown) => {
        signal?.throwIfAborted();
        if (error instanceof LadingError) return error;
        throw error;
      }),
    { owner, lifetime: HOUR, signal },
  );
  if (!(outcome instanceof LadingError)) return outcome;
  if (whence === "mirror") {
    access.warn("TUFFAILED", `Could not look for newer keys. ${outcome.message}`);
  }
  return undefined;
}

/** One object that stands for two. */
async function pairOf(keyring: Keyring, first?: object, second?: object): Promise<object> {
  const pairs = await keyring.remember("pairs", () => new WeakMap<object, object>(), {
    owner: first,
  });
  if (second && !pairs.has(second)) pairs.set(second, {});
  return second ? pairs.get(second)! : pairs;
}

/**
 * Gets Sigstore's trusted root and npm's keys through TUF.
 * @throws {LadingError} `ETUF` where a check fails, or the network's own code.
 */
export function refresh(
  { tufMirror, tufRoot }: TrustSettings,
  access: TrustAccess,
  whence: Whence,
): Promise<Refreshed> {
  const mirror = (tufMirror || PINNED_MIRROR).replace(/\/?$/, "/");
  const explain = (fault: string): string => `The TUF repository at ${mirror} fails: ${fault}`;
  return explained(explain, async () => {
    const root = tufRoot ? compactRoot(at(tufRoot, "signed")) : PINNED_ROOT;
    const files = await openFiles(mirror, access, whence);
    const now = whence === "last" ? 0 : Date.now();
    const { rootVersion, fetchTarget } = await openRepository(root, files, now);
    const trustedRoot = await fetchTarget("trusted_root.json");
    // The repository files npm's keys under the name of its registry.
    const registry = await access.defaultRegistry();
    const keys = registry ? await fetchTarget(`${new URL(registry).host}/keys.json`) : undefined;
    return {
      rootVersion,
      material: trustedRoot && openMaterial(compactMaterial(parseJson(trustedRoot, "a target"))),
      listsNpmKeys: !!keys,
      npmKeys: listAt(keys && parseJson(keys, "a target"), "keys").map((key) => ({
        keyid: textAt(key, "keyId"),
        key: textAt(key, "publicKey.rawBytes"),
        expires: at(key, "publicKey.validFor.end") ? textAt(key, "publicKey.validFor.end") : null,
        usage: at(key, "keyUsage"),
      })),
    };
  }, { code: "ETUF" });
}

async function openFiles(mirror: string, access: TrustAccess, whence: Whence): Promise<TufFiles> {
  const storage = access.tufStorage();
  const folder = `${TUF_FOLDER}/${(await digestText("SHA-256", mirror)).slice(0, 16)}/`;
  async function download(path: string, maxBytes: number): Promise<Bytes | undefined> {
    try {
      return await access.get(mirror + path, { maxBytes, fresh: true, thirdParty: true }) as Bytes;
    } catch (error) {
      // Buckets answer 403 for a file that they lack.
      if (codeOf(error) === "E404" || codeOf(error) === "E403") return undefined;
      throw error;
    }
  }
  return {
    download: whence === "mirror" ? download : undefined,
    // Storage that fails costs the next client a download, and is no reason to stop this one.
    async read(name): Promise<Bytes | undefined> {
      try {
        return await storage?.read(folder + name) as Bytes | undefined;
      } catch {
        return undefined;
      }
    },
    async keep(name, file): Promise<void> {
      try {
        await storage?.write(folder + name, file);
      } catch (error) {
        access.warn("TUFFAILED", storageError(error, `keep ${name}`).message);
      }
    },
  };
}
