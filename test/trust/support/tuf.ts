// A TUF repository on loopback, signed over another implementation's canonical JSON.
import { Buffer } from "node:buffer";
import { serve } from "../../support/server.ts";
import { requireTool } from "../../support/tools.ts";
import { createKey, sha256 } from "./der.ts";

const { canonicalize } = requireTool("@tufjs/canonical-json");
const ROLES = ["root", "timestamp", "snapshot", "targets", "npm"];
export const PAST = "2020-01-01T00:00:00Z";

const idOf = (key) => key.id.toString("hex");
const toFile = (json) => Buffer.from(JSON.stringify(json));
const listingOf = (file) => ({
  length: file.length,
  hashes: { sha256: sha256(file).toString("hex") },
});

function describeKeys(keys) {
  return Object.fromEntries(keys.map((key) => [
    idOf(key),
    key.kind === "Ed25519"
      ? { scheme: "ed25519", keyval: { public: key.spki.subarray(-32).toString("hex") } }
      : { scheme: "ecdsa-sha2-nistp256", keyval: { public: key.pem } },
  ]));
}

export function signMetadata(signed, keys) {
  const sigOf = (key) => key.sign(canonicalize(signed)).toString("hex");
  return toFile({ signed, signatures: keys.map((key) => ({ keyid: idOf(key), sig: sigOf(key) })) });
}

/** The target of npm's keys. Each registry key is listed for the given uses. */
export function npmKeysTarget(keys, usages = ["npm:signatures", "npm:attestations"]) {
  const describe = ({ keyid, key, expires }, keyUsage) => ({
    keyId: keyid,
    keyUsage,
    publicKey: { rawBytes: key, validFor: { start: PAST, end: expires ?? undefined } },
  });
  return { keys: keys.flatMap((key) => usages.map((usage) => describe(key, usage))) };
}

/** Every role needs two signatures. Targets in a folder belong to the delegated role "npm". */
export async function startTuf({ isConsistent = true } = {}) {
  const newKeys = () => [createKey(), createKey("Ed25519")];
  const keys = Object.fromEntries(ROLES.map((role) => [role, newKeys()]));
  const files = new Map();
  const requests = [];
  const { url, close } = await serve((request, response) => {
    requests.push(request);
    const file = files.get(request.url.slice(1));
    response.writeHead(file ? 200 : 404, { "access-control-allow-origin": "*" }).end(file);
  });
  const roleOf = (name) => ({ keyids: keys[name].map(idOf), threshold: 2 });
  const versions = { root: 0, others: 0 };

  function signedPart(type, version, fields) {
    const expires = new Date(Date.now() + 86_400_000).toJSON();
    return { _type: type, spec_version: "1.0", version, expires, ...fields };
  }

  /** Publishes the next root, with new keys for `roles`. `signers(old, new)` picks who signs. */
  function rotate(roles = [], { signers = (old, next) => [...old, ...next], edit } = {}) {
    const old = keys.root;
    for (const role of roles) keys[role] = newKeys();
    const top = ROLES.slice(0, 4);
    const signed = signedPart("root", ++versions.root, {
      consistent_snapshot: isConsistent,
      keys: describeKeys(top.flatMap((role) => keys[role])),
      roles: Object.fromEntries(top.map((role) => [role, roleOf(role)])),
    });
    edit?.(signed);
    const file = signMetadata(signed, [...new Set(signers(old, keys.root))]);
    files.set(`${versions.root}.root.json`, file);
    return JSON.parse(file);
  }

  /** `edit[role](signed)` changes metadata before it is signed, and `signers[role]` who signs. */
  function publish(targets, { version = versions.others + 1, edit = {}, signers = {} } = {}) {
    versions.others = version;
    const listed = { targets: {}, npm: {} };
    for (const [path, json] of Object.entries(targets)) {
      const listing = listingOf(toFile(json));
      listed[path.includes("/") ? "npm" : "targets"][path] = listing;
      const hashed = path.replace(/[^/]*$/, `${listing.hashes.sha256}.$&`);
      files.set(`targets/${isConsistent ? hashed : path}`, toFile(json));
    }
    function put(role, type, fields) {
      const signed = signedPart(type, version, fields);
      edit[role]?.(signed);
      const file = signMetadata(signed, signers[role] ?? keys[role]);
      files.set(`${isConsistent && role !== "timestamp" ? `${version}.` : ""}${role}.json`, file);
      return file;
    }
    const delegation = { name: "npm", paths: ["*/*"], terminating: true, ...roleOf("npm") };
    const delegations = { keys: describeKeys(keys.npm), roles: [delegation] };
    put("npm", "targets", { targets: listed.npm });
    put("targets", "targets", { targets: listed.targets, delegations });
    const meta = { "targets.json": { version }, "npm.json": { version } };
    const snapshot = put("snapshot", "snapshot", { meta });
    put("timestamp", "timestamp", {
      meta: { "snapshot.json": { version, ...listingOf(snapshot) } },
    });
  }

  const options = { tufMirror: url, tufRoot: rotate() };
  return { url, close, files, requests, keys, options, rotate, publish };
}
