import { type Command, JSON_ON_REQUEST } from "../command.ts";

export const command: Command = {
  summary: "Print where a specifier leads",
  usage: "<spec>",
  help: "Prints the tarball's URL, the file's path, or the repository with a commit.",
  arity: [1, 1],
  flags: {
    long: { kind: "switch", help: "Print resolved, integrity and from, as JSON" },
    json: JSON_ON_REQUEST,
  },
  async run({ args: [spec], flags, client, terminal }) {
    if (flags.long) {
      const { _resolved: resolved, _integrity: integrity, _from: from } = await client.manifest(
        spec,
      );
      return terminal.printJson({ resolved, integrity, from });
    }
    const resolved = await client.resolve(spec);
    // As with pacote, `$(lading resolve ms)` is the bare URL.
    if (terminal.askedForJson) terminal.printJson(resolved);
    else terminal.print(resolved);
  },
};
