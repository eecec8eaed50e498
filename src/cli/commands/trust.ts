import { LadingError } from "../../../mod.ts";
import { isNpmKey } from "../../trust/key-search.ts";
import { type Call, type Command, UsageError, wrongAction } from "../command.ts";
import { columns, count } from "../output/format.ts";
import { npmrcOf, saveInTrustFile, saveKeys } from "../saved-keys.ts";
import { keysOfRegistry, updateTrust } from "../trust-material.ts";

export const command: Command = {
  summary: "Trust a registry's keys, or pin who builds each package",
  usage: "add <registry> | pin [name | name@version ...] | update",
  help:
    "add     Saves the keys that a registry serves in lading-trust.json, and so trusts them.\n" +
    "pin     Verifies the project's provenance, and holds each package to its signer from now on.\n" +
    "        Without names it only adds pins. Naming a package accepts its new signer, or none.\n" +
    "update  Fetches Sigstore's and npm's newest keys through TUF, for later use offline.",
  arity: [1, Infinity],
  flags: {
    fingerprint: { kind: "list", help: "With add: save only this key, and fail without it" },
    "save-to": { kind: "text", help: "With add: npmrc saves in the project's .npmrc instead" },
  },
  async run(call) {
    const [action, ...rest] = call.args.map((arg) => arg.trim());
    if (action === "add" && rest.length === 1 && rest[0]) return add(rest[0], call);
    const hasFlagsOfAdd = call.flags.fingerprint || call.flags.saveTo !== undefined;
    if (action === "pin" && !hasFlagsOfAdd) {
      return (await import("../pin-signers.ts")).pinSigners(rest, call);
    }
    if (action === "update" && rest.length === 0 && !hasFlagsOfAdd) return update(call);
    throw wrongAction("trust", command, action);
  },
};

async function add(address: string, { flags, options, terminal }: Call): Promise<void> {
  const isForNpmrc = flags.saveTo === "npmrc";
  if (flags.saveTo !== undefined && !isForNpmrc) throw new UsageError("--save-to takes only npmrc");
  const { registry, keys: served } = await keysOfRegistry({ ...options, registry: address });
  const wanted = flags.fingerprint as string[] | undefined;
  const chosen = served.filter(({ fingerprint }) => wanted?.includes(fingerprint) ?? true);
  const absent = wanted?.find((print) => !chosen.some(({ fingerprint }) => fingerprint === print));
  if (chosen.length === 0 || absent) {
    throw new LadingError(
      "EMISSINGSIGNATUREKEY",
      `${registry} serves no ${absent ? `key with the fingerprint ${absent}` : "signing keys"}. ` +
        "Check its address and your credentials",
    );
  }
  const posing = chosen.find((key) => isNpmKey(key) && key.keyid !== key.fingerprint);
  if (posing) {
    const message = `${registry} serves a key of its own under npm's name ${posing.keyid}`;
    throw new LadingError("EBADRESPONSE", `${message}. Do not trust it`, { keyid: posing.keyid });
  }
  const folder = options.where ?? options.prefix;
  const { trustFileAt } = await import("../pin-signers.ts");
  const path = isForNpmrc ? npmrcOf(folder) : trustFileAt(folder);
  const save = isForNpmrc ? saveKeys : saveInTrustFile;
  // A saved copy of one of npm's keys would replace its pinned expiry.
  const added = save(path, chosen.filter((key) => !isNpmKey(key)));
  const keys = chosen.map((key) => ({ ...key, added: added.includes(key) }));
  if (terminal.isJson) return terminal.printJson({ registry, path, keys });
  terminal.print(
    `Saved ${count(added.length, "key")} of ${registry} in ${path}`,
    ...columns(
      keys.map(({ fingerprint, added }) => [fingerprint, added ? "new" : "already trusted"]),
    ),
  );
}

async function update({ options, terminal }: Call): Promise<number> {
  const result = await updateTrust(options);
  const { rootVersion, logs, authorities, npmKeys, warnings } = result;
  if (terminal.isJson) terminal.printJson(result);
  else {
    terminal.printWarnings(warnings);
    terminal.print(
      `Verified the TUF repository, at root version ${rootVersion}`,
      ...columns([
        ["logs", `${logs}`],
        ["authorities", `${authorities}`],
        ...npmKeys.map((keyid): [string, string] => ["npm key", keyid]),
      ]),
    );
  }
  // What could not be kept is of no use later.
  return warnings.length > 0 ? 1 : 0;
}
