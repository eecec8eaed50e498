import { createClient, verifyBundle } from "../../../mod.ts";
import { equal, ok, rejects } from "../assert.ts";

const fromBase64 = (text) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0));

/** Gives the function that looks an entry up at a mirror. */
function through(registry, defaults) {
  const client = createClient({ registry, npmrc: false, cache: false, tufMirror: false });
  return ({ name, version }, options) =>
    client.manifest(`${name}@${version}`, { ...defaults, ...options });
}

async function checkSigner(bundle, digest, { subjectAlternativeName: identity, ...expected }) {
  const signer = await verifyBundle(bundle, { digest, identity, issuer: expected.issuer });
  for (const field of Object.keys(expected)) equal(signer[field], expected[field], field);
}

export const cases = {
  async "npm's signatures verify through a mirror that has no keys"({ urls, signed }) {
    ok(signed.length > 0);
    const lookUp = through(urls.signed, { verifySignatures: "require" });
    for (const entry of signed) equal((await lookUp(entry))._signatures, entry.signatures);
  },

  async "npm's signatures fail once altered"({ urls, signed }) {
    for (const url of [urls.otherHash, urls.otherEntry, urls.otherSignature]) {
      const lookUp = through(url);
      for (const entry of signed) await rejects(lookUp(entry), "EINTEGRITYSIGNATURE");
    }
  },

  async "PGP signatures verify, or count as missing where they cover no hash"({ urls, pgp }) {
    equal(new Set(pgp.map((entry) => entry.coversIntegrity)), new Set([true, false]));
    const [genuine, otherHash, otherSignature] = [
      urls.pgp,
      urls.pgpOtherHash,
      urls.pgpOtherSignature,
    ]
      .map((url) => through(url, { verifySignatures: "require" }));
    for (const entry of pgp) {
      await rejects(otherSignature(entry), "EINTEGRITYSIGNATURE");
      if (entry.coversIntegrity) {
        equal((await genuine(entry)).version, entry.version);
        await rejects(otherHash(entry), "EINTEGRITYSIGNATURE");
      } else await rejects(genuine(entry), "EMISSINGSIGNATURE");
    }
  },

  async "each conformance case gives its result, by artifact and by digest"({ conformance }) {
    ok(conformance.length > 0);
    for (const { bundle, expected, identity, issuer, key, trustedRoot, ...entry } of conformance) {
      const artifact = fromBase64(entry.artifact);
      const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", artifact));
      const parsed = entry.mediaType ? JSON.parse(bundle) : bundle;
      for (const content of [{ artifact }, { digest }]) {
        const options = { ...content, ...key ? { key } : { identity, issuer }, trustedRoot };
        const result = await verifyBundle(parsed, options)
          .then(() => "pass", (error) => /^EATTESTATION/.test(error.code) ? "fail" : `${error}`);
        equal(result, expected, entry.case);
      }
    }
  },

  async "real provenance yields its fields"({ attested, gitlab }) {
    ok(attested.length > 0);
    for (const { attestations: [{ bundle }], integrity, expected } of attested) {
      await checkSigner(bundle, fromBase64(integrity.slice("sha512-".length)), expected);
    }
    const [subject] = JSON.parse(atob(gitlab.bundle.dsseEnvelope.payload)).subject;
    await checkSigner(gitlab.bundle, subject.digest.sha256, gitlab.expected);
  },

  async "real provenance meets its own policy, and no other"({ urls, attested }) {
    const [genuine, otherHash] = [through(urls.attested), through(urls.attestedOtherHash)];
    for (const entry of attested) {
      const { repository, workflow, ref, issuer } = entry.expected;
      const provenance = { repository, workflow, ref, issuer };
      ok((await genuine(entry, { provenance }))._attestations);
      await rejects(otherHash(entry, { provenance }), "EATTESTATIONSUBJECT");
      const shorter = { provenance: { repository: repository.slice(0, -1) } };
      await rejects(genuine(entry, shorter), "EPROVENANCEPOLICY");
    }
  },
};
