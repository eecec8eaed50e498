// A transparency log: the bodies that it keeps, and its promises and proofs about them.
import { Buffer } from "node:buffer";
import { base64, join, pem, sha256 } from "./der.ts";

/** `signer` is `{ certificate }` or `{ spki }`; `message` is what was signed. */
export function bodyOf(type, { signature, signer: { certificate, spki }, message, payload }) {
  const [kind, apiVersion] = type.split("/");
  const armoured = base64(certificate ? pem("CERTIFICATE", certificate) : pem("PUBLIC KEY", spki));
  const covered = sha256(kind === "hashedrekord" ? message : payload);
  const hash = { algorithm: "sha256", value: covered.toString("hex") };
  const output = { algorithm: "SHA2_256", digest: base64(covered) };
  const content = base64(signature);
  const verifier = {
    [certificate ? "x509Certificate" : "publicKey"]: { rawBytes: base64(certificate ?? spki) },
  };
  const spec = {
    "hashedrekord/0.0.1": {
      data: { hash },
      signature: { content, publicKey: { content: armoured } },
    },
    "dsse/0.0.1": { payloadHash: hash, signatures: [{ signature: content, verifier: armoured }] },
    "intoto/0.0.2": {
      content: {
        payloadHash: hash,
        envelope: { signatures: [{ sig: base64(content), publicKey: armoured }] },
      },
    },
    "hashedrekord/0.0.2": { hashedRekordV002: { data: output, signature: { content, verifier } } },
    "dsse/0.0.2": { dsseV002: { payloadHash: output, signatures: [{ content, verifier }] } },
  }[type];
  return Buffer.from(JSON.stringify({ apiVersion, kind, spec }));
}

/** With `at` it is an entry of Rekor v1, which signs the time. */
export function logEntry(key, body, { at, index = 5, size = 11 }) {
  const { kind, apiVersion } = JSON.parse(body);
  const { root, hashes } = prove(sha256([0], body), index, size);
  const note = `log.example\n${size}\n${base64(root)}\n`;
  const cosignature = `— witness.example ${base64(sha256("witness"))}\n`;
  const signature = `— log.example ${base64(join(key.id.subarray(0, 4), key.sign(note)))}\n`;
  const promised = {
    body: base64(body),
    integratedTime: at / 1000,
    logID: key.id.toString("hex"),
    logIndex: index + 1000,
  };
  return {
    logIndex: String(promised.logIndex),
    logId: { keyId: base64(key.id) },
    kindVersion: { kind, version: apiVersion },
    canonicalizedBody: promised.body,
    inclusionProof: {
      logIndex: String(index),
      treeSize: String(size),
      rootHash: base64(root),
      hashes: hashes.map(base64),
      checkpoint: { envelope: `${note}\n${signature}${at ? "" : cosignature}` },
    },
    ...at && {
      integratedTime: String(promised.integratedTime),
      inclusionPromise: { signedEntryTimestamp: base64(key.sign(JSON.stringify(promised))) },
    },
  };
}

/** RFC 6962's recursive definition, from the root down. The other subtrees are made up. */
function prove(leaf, index, size) {
  if (size === 1) return { root: leaf, hashes: [] };
  let half = 1;
  while (2 * half < size) half *= 2;
  const isLeft = index < half;
  const below = isLeft ? prove(leaf, index, half) : prove(leaf, index - half, size - half);
  const sibling = sha256(`beside ${index} of ${size}`);
  const pair = isLeft ? [below.root, sibling] : [sibling, below.root];
  return { root: sha256([1], ...pair), hashes: [...below.hashes, sibling] };
}
