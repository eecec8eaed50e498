import type { Command } from "./command.ts";
import { command as audit } from "./commands/audit.ts";
import { command as cache } from "./commands/cache.ts";
import { command as ci } from "./commands/ci.ts";
import { command as diff } from "./commands/diff.ts";
import { command as extract } from "./commands/extract.ts";
import { command as install } from "./commands/install.ts";
import { command as ls } from "./commands/ls.ts";
import { command as manifest } from "./commands/manifest.ts";
import { command as pack } from "./commands/pack.ts";
import { command as packument } from "./commands/packument.ts";
import { command as remove } from "./commands/remove.ts";
import { command as resolve } from "./commands/resolve.ts";
import { command as size } from "./commands/size.ts";
import { command as tarball } from "./commands/tarball.ts";
import { command as trust } from "./commands/trust.ts";
import { command as update } from "./commands/update.ts";
import { command as verify } from "./commands/verify.ts";
import { command as view } from "./commands/view.ts";
import { command as why } from "./commands/why.ts";

const verifySignatures: Command = {
  ...audit,
  summary: 'The same as "audit signatures"',
  usage: "[name | name@version ...]",
  help: "Checks the signature and provenance of each locked package, and compares no files.",
  flags: { ...audit.flags, strict: { kind: "switch" } },
  arity: [0, Infinity],
  run: (call) => audit.run({ ...call, args: ["signatures", ...call.args] }),
};

/** Every command, in the order of the help. */
export const COMMANDS: Map<string, Command> = new Map(
  Object.entries({
    extract,
    verify,
    install,
    ci,
    update,
    remove,
    ls,
    size,
    why,
    audit,
    "verify-signatures": verifySignatures,
    diff,
    trust,
    cache,
    tarball,
    pack,
    view,
    resolve,
    manifest,
    packument,
  }),
);
