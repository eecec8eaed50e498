import { readTar, type Receipt } from "../../../mod.ts";
import { digestText } from "../../base/bytes.ts";
import { tarballName } from "../../pack/tarball-name.ts";
import { createSession } from "../../package/session.ts";
import { type Command, JSON_ON_REQUEST } from "../command.ts";
import { formatBytes } from "../output/format.ts";

interface ListedFile {
  path: string;
  size: number;
  mode: number;
}

/** What `npm pack --json` says about a tarball. */
interface Summary extends Pick<Receipt, "name" | "version" | "size" | "integrity"> {
  id: string;
  unpackedSize: number;
  shasum: string;
  filename: string;
  files: ListedFile[];
  entryCount: number;
  bundled: string[];
}

const bundleOf = ({ path }: ListedFile): string | undefined =>
  /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];

/** As in npm, README and its like come first. */
function inListingOrder(files: ListedFile[]): ListedFile[] {
  const { compare } = new Intl.Collator("en", { sensitivity: "case", numeric: true });
  const rank = ({ path }: ListedFile): number => path[0] === path[0].toUpperCase() ? 0 : 1;
  return files.sort((a, b) => rank(a) - rank(b) || compare(a.path, b.path));
}

async function summarize(tarball: Uint8Array & Receipt, limits?: object): Promise<Summary> {
  const { name, version, size, integrity } = tarball;
  const files: ListedFile[] = [];
  for await (const { path, type, size, mode } of readTar(tarball, { limits })) {
    if (type === "file") files.push({ path: path.replace(/^[^/]*\/(?=.)/, ""), size, mode });
  }
  return {
    id: `${name}@${version}`,
    name,
    version,
    size,
    unpackedSize: files.reduce((sum, file) => sum + file.size, 0),
    shasum: await digestText("SHA-1", tarball),
    integrity,
    filename: tarballName(tarball),
    files: inListingOrder(files),
    entryCount: files.length,
    bundled: [...new Set(files.flatMap((file) => bundleOf(file) ?? []))],
  };
}

function describe(summary: Summary): string[] {
  const { files, bundled } = summary;
  const own = files.filter((file) => !bundleOf(file));
  return [
    `package: ${summary.id}`,
    "Tarball Contents",
    ...own.map(({ path, size }) => `${formatBytes(size).padStart(9)} ${path}`),
    ...bundled.length > 0 ? ["Bundled Dependencies", ...bundled] : [],
    "Tarball Details",
    `name: ${summary.name}`,
    `version: ${summary.version}`,
    `filename: ${summary.filename}`,
    `package size: ${formatBytes(summary.size)}`,
    `unpacked size: ${formatBytes(summary.unpackedSize)}`,
    `shasum: ${summary.shasum}`,
    `integrity: ${summary.integrity}`,
    ...bundled.length > 0 ? [`bundled files: ${files.length - own.length}`] : [],
    `total files: ${files.length}`,
  ];
}

export const command: Command = {
  summary: "Make the tarball that npm would publish",
  usage: "[spec]",
  help:
    "Makes the tarball that npm would publish, of this folder by default, and prints its name.\n" +
    "A folder's prepack, prepare and postpack scripts run, unless you pass --ignore-scripts.",
  arity: [0, 1],
  flags: {
    "dry-run": { kind: "switch", help: "List the files, and write no tarball" },
    "pack-destination": { kind: "text", help: "The folder to write it to (default: this one)" },
    json: JSON_ON_REQUEST,
  },
  async run({ args: [spec], flags, options, client, terminal }) {
    const { askedForJson } = terminal;
    const settings = (await createSession().configure(options, "pack", false)).options;
    const tarball = await client.pack(spec, {
      dryRun: (flags.dryRun ?? settings.dryRun) === true,
      packDestination: flags.packDestination as string | undefined,
      // A script's output would spoil the JSON.
      foregroundScripts: options.foregroundScripts ?? !(askedForJson || options.silent),
    });
    const summary = await summarize(tarball, options.limits);
    terminal.printWarnings(tarball.warnings);
    if (askedForJson) return terminal.printJson([summary]);
    if (!options.silent) {
      for (const line of describe(summary)) terminal.complain(line);
    }
    terminal.print(summary.filename);
  },
};
