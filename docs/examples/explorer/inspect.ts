// What the Inspect view asks of lading.
import { type Options, parseSpec, type SizeReport, type Unpacked, type UntrustedKey } from "lading";
import { openClient, orFromCache, withProvenance } from "./client.ts";

export interface Inspection extends Unpacked {
  /** Whether a registry gave the hash that the bytes were held to. */
  isListed: boolean;
  /** The key that signed, where only the registry vouches for it. */
  untrustedKey?: UntrustedKey;
  /** Weighs the package with all that it depends on. */
  weigh(onProgress: Options["onProgress"]): Promise<SizeReport>;
}

export async function inspect(subject: string | File, options: Options): Promise<Inspection> {
  const offered: UntrustedKey[] = [];
  // A dropped file poses as a URL that only this `fetch` answers, and so meets the same rules.
  const spec = typeof subject === "string"
    ? subject
    : `https://${crypto.randomUUID()}.invalid/a.tgz`;
  const client = await openClient({
    fetch: (url, init) =>
      subject instanceof File && url === spec
        ? Promise.resolve(new Response(subject, { headers: { "cache-control": "no-store" } }))
        : fetch(url, init),
    onUntrustedKey(key) {
      offered.push(key);
      return false;
    },
    ...options,
  });
  const unpacked = await withProvenance((checks) => client.unpack(spec, checks));
  const { dist } = unpacked.manifest;
  const { type } = parseSpec(spec);
  return {
    ...unpacked,
    resolved: subject instanceof File ? subject.name : unpacked.resolved,
    isListed: type !== "remote" && type !== "git" && Boolean(dist?.integrity ?? dist?.shasum),
    untrustedKey: offered.find(({ keyid }) => keyid === unpacked.signature.keyid),
    weigh: (onProgress) => orFromCache((offline) => client.size(spec, { offline, onProgress })),
  };
}
