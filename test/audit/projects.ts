import { auditSignatures } from "../../mod.ts";
import { tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { integrityOf } from "../support/tarballs.ts";

export const OTHER_HASH = integrityOf("other");
export const json = JSON.stringify;
export const lockOf = (packages) => ({
  "package-lock.json": json({ lockfileVersion: 3, packages }),
});
export const faults = ({ invalid, missing }) =>
  [invalid, missing].map((all) => all.map(({ name, code }) => `${name} ${code}`));

export async function start(t, settings) {
  const registry = await registryFor(t, settings);
  const entryOf = ({ version, url, integrity }) => ({ version, resolved: url, integrity });
  return {
    ...registry,
    entryOf,
    /** Publishes version 1.0.0, and gives its entry for a lockfile. */
    add: (name, settings) => entryOf(registry.publish({ name, version: "1.0.0" }, {}, settings)),
    audit: (files, options) =>
      auditSignatures(tempFolder(files), { ...registry.options, ...options }),
  };
}

/** A lockfile with a folder for each entry, all at the top. */
export const flat = (entries) =>
  lockOf(
    Object.fromEntries(Object.entries(entries).map(([name, e]) => [`node_modules/${name}`, e])),
  );
