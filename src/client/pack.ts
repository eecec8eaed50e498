import { LadingError } from "../base/errors.ts";
import { checkIntegrity, integrityOf } from "../base/integrity.ts";
import { quote } from "../base/printable.ts";
import { checkRule, checkRules, FLAG, PATH, PLACE } from "../base/rules.ts";
import { saveTarball } from "../host/save-tarball.ts";
import { runScript } from "../host/scripts.ts";
import { tarballName } from "../pack/tarball-name.ts";
import { type FileTree, treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { readGlobalRules } from "../pack/global-ignore.ts";
import { invalidManifest, readManifest } from "../pack/manifest.ts";
import { type Monorepo, monorepoAround, namedMonorepo } from "../pack/monorepo.ts";
import { packTree } from "../pack/tarball.ts";
import type { Manifest } from "../registry/documents.ts";
import { parseVersion } from "../semver/version.ts";
import { folderOf, skippedScripts } from "../sources/directory.ts";
import { fromOf } from "../sources/source.ts";
import { parseSpec } from "../spec/parse.ts";
import { isPackageName } from "../spec/plain.ts";
import type { Spec } from "../spec/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { countFiles } from "./contents.ts";
import { type Context, createContext, named } from "./context.ts";
import type { Options } from "./options.ts";
import { bind, withShipment } from "./package.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import type { Session } from "./session.ts";

type Tarball = Uint8Array & Receipt;

function publishable(manifest: Manifest, folder: string): Manifest {
  const { name, version } = manifest;
  const hasValidName = isPackageName(name);
  if (hasValidName && parseVersion(version, true)) return manifest;
  const field = hasValidName ? "version" : "name";
  const found = field in manifest ? `, not ${quote(manifest[field])}` : "";
  throw invalidManifest(folder, `needs a valid "${field}" to be packed${found}`);
}

/** Writes the tarball, if the options ask for that, and then runs `afterwards`. */
async function deliver(
  tarball: Tarball,
  { packDestination = "", dryRun = !packDestination, where = "", signal }: Options,
  afterwards?: () => Promise<void>,
): Promise<Tarball> {
  signal?.throwIfAborted();
  if (dryRun) await afterwards?.();
  else await saveTarball([where, packDestination, tarballName(tarball)], tarball, afterwards);
  return tarball;
}

async function hasOnlyGitignore(tree: FileTree, folder: string): Promise<boolean> {
  const names = await tree.children(folder);
  return names.has(".gitignore") && !names.has(".npmignore");
}

/** Packs the caller's own files, for which no registry could vouch. */
async function packOwn(
  tree: FileTree,
  folder: string,
  resolved: string,
  monorepo: Monorepo | undefined,
  context: Context,
): Promise<Tarball> {
  const { label, limits, options: { signal, integrity: wanted } } = context;
  const globalRules = readGlobalRules(context.options);
  const packed = await packTree(tree, folder, { limits, signal, monorepo, globalRules });
  const { bytes } = packed;
  const { name, version } = publishable(packed.manifest, folder);
  for (const { code, message } of packed.warnings) context.warn(code, message);
  if (!packed.manifest.files && await hasOnlyGitignore(tree, folder)) {
    const message =
      '.gitignore chose what to leave out; add "files" or an .npmignore to be explicit';
    context.warn("GITIGNOREUSED", message);
  }
  await checkIntegrity(bytes, wanted ? [wanted] : [], "The tarball");
  const integrity = await integrityOf(bytes);
  const shipment = { ...unprovenOrigin(label, {}), bytes, name, version, resolved, integrity };
  return Object.assign(bytes, receiptOf(shipment, context, packed));
}

async function packStorage(storage: StorageBackend, context: Context): Promise<Tarball> {
  const { options } = context;
  const tree = treeOfStorage(storage);
  const skipped = skippedScripts(await readManifest(tree, ""), ["prepack", "prepare", "postpack"]);
  if (skipped.length > 0 && options.ignoreScripts === false) {
    throw new LadingError("EUNSUPPORTED", "Scripts cannot run in a back end; pack a folder's path");
  }
  if (!options.ignoreScripts) skipped.forEach(({ code, message }) => context.warn(code, message));
  return deliver(
    await packOwn(tree, "", ".", await namedMonorepo(tree, options), context),
    options,
  );
}

async function packDirectory(spec: Spec, context: Context): Promise<Tarball> {
  const { options } = context;
  const tree = treeOfDisk();
  const folder = await folderOf(spec);
  const monorepo = await namedMonorepo(tree, options) ?? await monorepoAround(tree, folder);

  async function run(event: string, variables?: Record<string, string>): Promise<void> {
    // Read anew, as the script before may have rewritten package.json.
    const manifest = publishable(await readManifest(tree, folder), folder);
    if (!options.ignoreScripts) await runScript(event, folder, manifest, options, variables);
  }

  await run("prepack");
  await run("prepare", { npm_package_resolved: spec.fetchSpec! });
  const tarball = await packOwn(tree, folder, spec.fetchSpec!, monorepo, context);
  return deliver(tarball, options, () =>
    run("postpack", {
      npm_package_from: tarball.from,
      npm_package_resolved: tarball.resolved,
      npm_package_integrity: tarball.integrity,
    }));
}

/** The tarball that npm would publish from a folder, a back end or any specifier. */
export async function pack(
  session: Session,
  source: string | StorageBackend,
  given?: Options,
): Promise<Tarball> {
  const settled = await session.settle(given, "pack");
  checkRules(settled.options, { dryRun: FLAG, packDestination: PATH });
  if (typeof source !== "string") {
    checkRule("spec", source, ["a specifier or a StorageBackend", PLACE[1]]);
    const context = createContext(settled, "file:.");
    return named(context, () => packStorage(source, context));
  }
  const spec = parseSpec(source, settled.options.where);
  if (spec.type === "directory") {
    const context = createContext(settled, fromOf(spec));
    // The working folder's specifier is a bare "file:", which names nothing.
    return named({ ...context, label: spec.fetchSpec! }, () => packDirectory(spec, context));
  }
  const binding = await bind(settled, spec);
  return withShipment(binding, async (shipment) => {
    const receipt = receiptOf(
      shipment,
      binding.context,
      await countFiles(shipment, binding.context),
    );
    return deliver(Object.assign(shipment.bytes.slice(), receipt), settled.options);
  });
}
