import { startRegistry } from "../../support/registry.ts";
import { needsVectors, readJsonVector, readVector } from "../../support/vectors.ts";

const json = (path) => readJsonVector(`trust/${path}`);

/** Serves the real entries from a mirror with no keys, and each again with one thing altered. */
export async function setup() {
  if (needsVectors.skip) return { data: needsVectors, close() {} };
  const mirrors = {};
  async function mirror(label, entries, distOf) {
    const registry = mirrors[label] = await startRegistry({ sign: false });
    for (const entry of entries) {
      const { name, version, integrity, shasum, time } = entry;
      const dist = { integrity, shasum, tarball: `${registry.url}a.tgz`, ...distOf(entry) };
      registry.edit(name, (packument) => {
        packument.versions[version] = { name, version, dist };
        if (time) packument.time[version] = time;
      });
    }
    return registry;
  }

  const signed = json("registry-signatures.json");
  const pgp = json("pgp-signatures.json");
  const attested = json("attestations/index.json")
    .map((entry) => ({
      ...entry,
      ...json(entry.file.replace(/^(attestations\/)?/, "attestations/")),
    }));
  const swapped = { integrity: `sha512-${"A".repeat(86)}==` };
  const neighbour = (list, entry) => list[(list.indexOf(entry) + 1) % list.length];
  await mirror("signed", signed, ({ signatures }) => ({ signatures }));
  await mirror("otherHash", signed, ({ signatures }) => ({ signatures, ...swapped }));
  await mirror("otherEntry", signed, (entry) => {
    const { signatures, integrity } = neighbour(signed, entry);
    return { signatures, integrity };
  });
  await mirror("otherSignature", signed, ({ signatures }) => ({
    signatures: signatures.map(({ keyid, sig }) => ({ keyid, sig: alter(sig, 20) })),
  }));
  await mirror("pgp", pgp, ({ signature }) => ({ "npm-signature": signature }));
  await mirror(
    "pgpOtherHash",
    pgp,
    ({ signature }) => ({ "npm-signature": signature, ...swapped }),
  );
  await mirror("pgpOtherSignature", pgp, ({ signature }) => ({
    "npm-signature": alter(signature, signature.indexOf("\n", 300) + 5),
  }));
  const attestations = { url: "https://registry.example/elsewhere" };
  for (const [label, more] of [["attested"], ["attestedOtherHash", swapped]]) {
    const registry = await mirror(label, attested, () => ({ attestations, ...more }));
    for (const { name, version, attestations } of attested) {
      registry.put(`/-/npm/v1/attestations/${name}@${version}`, { attestations });
    }
  }

  const conformance = json("conformance/index.json").map((entry) => ({
    ...entry,
    bundle: readVector(`trust/conformance/${entry.bundle}`).toString(),
    artifact: readVector(`trust/conformance/${entry.artifact}`).toString("base64"),
    trustedRoot: entry.trustedRoot && json(`conformance/${entry.trustedRoot}`),
    key: entry.key && readVector(`trust/conformance/${entry.key}`).toString(),
  }));
  const urls = Object.fromEntries(Object.entries(mirrors).map(([label, { url }]) => [label, url]));
  return {
    data: { urls, signed, pgp, attested, conformance, gitlab: json("gitlab-bundle.json") },
    close: () => Promise.all(Object.values(mirrors).map(({ close }) => close())),
  };
}

function alter(text, at) {
  return text.slice(0, at) + (text[at] === "A" ? "B" : "A") + text.slice(at + 1);
}
