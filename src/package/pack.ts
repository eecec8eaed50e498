import type { WebBytes } from "../base/bytes.ts";
import { LadingError } from "../base/errors.ts";
import { checkIntegrity, integrityOf } from "../base/integrity.ts";
import { quote } from "../base/printable.ts";
import { checkRule, checkRules, FLAG, PATH, PATH_OR_STORAGE } from "../base/rules.ts";
import { runScript, saveTarball } from "../host/mod.ts";
import { type FileTree, treeOfDisk, treeOfStorage } from "../pack/file-tree.ts";
import { readGlobalRules } from "../pack/global-ignore.ts";
import { invalidManifest, readManifest } from "../pack/manifest.ts";
import { type Monorepo, monorepoAround, namedMonorepo } from "../pack/monorepo.ts";
import { tarballName } from "../pack/tarball-name.ts";
import { packTree } from "../pack/tarball.ts";
import type { Manifest } from "../registry/documents.ts";
import { parseVersion } from "../semver/version.ts";
import { folderOf, skippedScripts } from "../sources/directory.ts";
import { fromOf } from "../sources/source.ts";
import { parseSpec } from "../specifier/parse.ts";
import { isPackageName } from "../specifier/registry-spec.ts";
import type { Spec } from "../specifier/spec.ts";
import type { StorageBackend } from "../storage/backend.ts";
import { unprovenOrigin } from "../trust/origin.ts";
import { countFiles } from "./contents.ts";
import { type Context, createContext, labelErrors } from "./context.ts";
import { openFetcher, withTarball } from "./fetcher.ts";
import type { Options } from "./options.ts";
import { type Receipt, receiptOf } from "./receipt.ts";
import type { Session } from "./session.ts";

type PackedTarball = WebBytes & Receipt;

export async function packPackage(
  session: Session,
  source: string | StorageBackend = "file:.",
  given?: Options,
): Promise<PackedTarball> {
  const config = await session.configure(given, "pack");
  checkRules(config.options, { dryRun: FLAG, packDestination: PATH });
  if (typeof source !== "string") {
    checkRule("spec", source, ["a specifier or a StorageBackend", PATH_OR_STORAGE[1]]);
    const context = createContext(config, "file:.");
    return labelErrors(context, () => packStorage(source, context));
  }
  const spec = parseSpec(source, config.options.where);
  if (spec.type === "directory") {
    const context = createContext(config, fromOf(spec));
    // The working folder's specifier is a bare "file:", which names nothing.
    return labelErrors({ ...context, label: spec.fetchSpec! }, () => packDirectory(spec, context));
  }
  const fetcher = await openFetcher(config, spec);
  const { context } = fetcher;
  return withTarball(fetcher, async (tarball) => {
    const receipt = receiptOf(tarball, context, await countFiles(tarball, context));
    return saveIfAsked(Object.assign(tarball.bytes.slice(), receipt), config.options);
  });
}

function publishable(manifest: Manifest, folder: string): Manifest {
  const { name, version } = manifest;
  const hasValidName = isPackageName(name);
  if (hasValidName && parseVersion(version, true)) return manifest;
  const field = hasValidName ? "version" : "name";
  const found = field in manifest ? `, not ${quote(manifest[field])}` : "";
  throw invalidManifest(folder, `needs a valid "${field}" to be packed${found}`);
}

/** Writes the tarball, if the options ask for that, and then runs `afterwards`. */
async function saveIfAsked(
  tarball: PackedTarball,
  { packDestination = "", dryRun = !packDestination, where = "", signal }: Options,
  afterwards?: () => Promise<void>,
): Promise<PackedTarball> {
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
): Promise<PackedTarball> {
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
  const tarball = { ...unprovenOrigin(label, {}), bytes, name, version, resolved, integrity };
  return Object.assign(bytes, receiptOf(tarball, context, packed));
}

async function packStorage(storage: StorageBackend, context: Context): Promise<PackedTarball> {
  const { options } = context;
  const tree = treeOfStorage(storage);
  const skipped = skippedScripts(await readManifest(tree, ""), ["prepack", "prepare", "postpack"]);
  if (skipped.length > 0 && options.ignoreScripts === false) {
    throw new LadingError("EUNSUPPORTED", "Scripts cannot run in a back end; pack a folder's path");
  }
  if (!options.ignoreScripts) skipped.forEach(({ code, message }) => context.warn(code, message));
  return saveIfAsked(
    await packOwn(tree, "", ".", await namedMonorepo(tree, options), context),
    options,
  );
}

async function packDirectory(spec: Spec, context: Context): Promise<PackedTarball> {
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
  return saveIfAsked(tarball, options, () =>
    run("postpack", {
      npm_package_from: tarball.from,
      npm_package_resolved: tarball.resolved,
      npm_package_integrity: tarball.integrity,
    }));
}
