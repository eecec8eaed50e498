// Brings a project's `node_modules` from what it holds to what a tree asks for.
import { fromUtf8, toUtf8 } from "../base/bytes.ts";
import { quote } from "../base/printable.ts";
import { coded } from "../storage/coded.ts";
import { compareTrees, weightOf } from "../tree/changes.ts";
import type { Node } from "../tree/graph.ts";
import { countFiles, type Installed, RECORD } from "../tree/installed.ts";
import { isInPlace, packageOf, type Slot, slotsOf } from "../tree/layout.ts";
import { formatLockfile, recorderOf } from "../tree/lockfile-write.ts";
import { type Failure, flagsOf, type Needs, without } from "../tree/needs.ts";
import type { InstallOptions } from "../tree/options.ts";
import { failureOf, skipping } from "../tree/plan.ts";
import { checkWritable, type FileChange, withFiles } from "../tree/project-files.ts";
import { Renewal } from "../tree/renewal.ts";
import type { InstallReport } from "../tree/reports.ts";
import { isUnavailable } from "../tree/supply.ts";
import { attestationMode } from "../trust/options.ts";
import { type Depot, manifestOf } from "./depot.ts";
import type { Options } from "./options.ts";
import { forEachPackage, listedWeight, unload } from "./unload.ts";

const WRITING = "write node_modules";

export class Loading {
  readonly #depot: Depot;
  readonly #whole: Needs;
  readonly #flags: ReturnType<typeof flagsOf>;
  readonly #before: Map<string, Installed>;
  readonly #options: Options & InstallOptions;
  #needs: Needs;
  #slots = new Map<string, Slot>();
  /** The slots whose content is not in place. */
  #changed = new Set<string>();
  /** What is known about the content of each slot, beyond the lockfile's word. */
  readonly #findings = new Map<string, Installed>();
  #signatures = { verified: 0, untrusted: 0, missing: 0, skipped: 0 };
  #renewal: Renewal | undefined;

  constructor(
    depot: Depot,
    whole: Needs,
    before: Map<string, Installed>,
    options: Options & InstallOptions,
  ) {
    this.#depot = depot;
    this.#whole = this.#needs = whole;
    this.#flags = flagsOf(whole);
    this.#before = before;
    this.#options = options;
  }

  /** Stages what differs. An optional package that cannot be had means a new start without it. */
  async prepare(needs: Needs): Promise<void> {
    const { site, warn } = this.#depot;
    const before = this.#before;
    const slots = this.#slots = slotsOf(this.#needs = needs, !!site.storage.link);
    for (const slot of slots.values()) {
      if (!slot.node.target || slot.link !== undefined) continue;
      // A folder that is copied has changed when its tarball would.
      slot.entry.integrity = (await manifestOf(await this.#depot.bindingOf(slot.node)))._integrity;
    }
    this.#changed = new Set(
      [...slots.keys()].filter((path) => !isInPlace(slots.get(path)!, before.get(path))),
    );
    const dropped = new Set(this.#options.overwrite ? slots.keys() : this.#changed);
    for (const [path, old] of before) {
      if (slots.has(path) && !this.#changed.has(path)) continue;
      dropped.add(path);
      if (weightOf(old).unpackedSize !== undefined) continue;
      Object.assign(
        old,
        await coded("read node_modules", () => countFiles(site.storage, path, before)),
      );
    }
    this.#renewal = new Renewal(site, slots, dropped);
    const failures = await this.#fetch(dropped);
    if (failures.size === 0) return;
    await this.discard();
    return this.prepare(skipping(needs, failures, warn));
  }

  async #fetch(dropped: Set<string>): Promise<Map<Node, Failure>> {
    const { dryRun, verifySignatures = "auto" } = this.#options;
    // What is in place may have been installed under a laxer rule than today's.
    const isStrict = !dryRun &&
      (attestationMode(this.#options) || verifySignatures && verifySignatures !== "auto");
    const slots = [...this.#slots.values()].filter(({ path }) => isStrict || dropped.has(path));
    const failures = new Map<Node, Failure>();
    this.#signatures = { verified: 0, untrusted: 0, missing: 0, skipped: 0 };
    await forEachPackage(this.#depot, slots, async (copies) => {
      try {
        await this.#load(copies[0].node, copies.filter(({ path }) => dropped.has(path)));
      } catch (error) {
        if (!isUnavailable(error)) throw error;
        for (const { node } of copies) failures.set(node, failureOf(this.#needs, node, error));
        // This throws at once, as the project cannot do without it.
        if (!this.#flags(copies[0].node).optional) without(this.#needs, failures);
      }
    });
    return failures;
  }

  async #load(node: Node, slots: Slot[]): Promise<void> {
    if (this.#options.dryRun) {
      const weight = await listedWeight(this.#depot, node);
      return slots.forEach(({ path }) => this.#findings.set(path, weight));
    }
    const receivers = await coded(
      WRITING,
      () => Promise.all(slots.map((slot) => this.#renewal!.receiver(slot))),
    );
    const copies = await unload(this.#depot, node, receivers, this.#signatures);
    slots.forEach(({ path, node: { entry, isLocked, target } }, index) => {
      const { integrity, license, hasInstallScript, ...figures } = copies[index];
      this.#findings.set(path, {
        ...figures,
        integrity,
        ...hasInstallScript && { hasInstallScript },
      });
      if (target) return;
      // An abbreviated packument has no licence, and an old lockfile may have no hash.
      entry.integrity ??= integrity;
      if (!isLocked) entry.license ??= license;
    });
  }

  /** What each slot holds, once committed. */
  #after(): Map<string, Installed> {
    return new Map([...this.#slots.values()].map(({ path, node, entry, link }) => {
      const old = this.#changed.has(path) ? {} : this.#before.get(path)!;
      const {
        packedVersion,
        integrity = entry.integrity,
        hasInstallScript = entry.hasInstallScript,
      } = old;
      const known = { ...weightOf(old), packedVersion, integrity, hasInstallScript };
      const marks = { dev: this.#flags(node).dev, link: link !== undefined };
      return [path, { ...entry, ...known, ...this.#findings.get(path), ...marks }];
    }));
  }

  #record(): string {
    const record = recorderOf(this.#whole);
    const nodes = [...this.#needs.dependents.keys()].filter(({ path }) => path);
    const entries = new Map<string, Installed>(nodes.map((node) => [node.path, record(node)]));
    for (const [path, installed] of this.#after()) {
      if (installed.link) continue;
      const { node } = this.#slots.get(path)!;
      const { name, version, dev, integrity, hasInstallScript, packedVersion } = installed;
      const base = node.target ? { name, version, dev } : record(node);
      entries.set(path, {
        ...base,
        ...weightOf(installed),
        integrity,
        hasInstallScript,
        packedVersion,
      });
    }
    return formatLockfile(this.#whole.root.entry, entries, "");
  }

  /** Makes it all so, with the project's own files, or leaves everything as it was. */
  commit(files: FileChange[]): Promise<void> {
    const { site: { storage }, settled: { options } } = this.#depot;
    return coded(WRITING, async () => {
      await checkWritable(storage, files);
      const record = this.#record();
      if (!await this.#renewal!.complete(record) && this.#slots.size > 0) {
        const old = await storage.read(RECORD);
        if (!old || fromUtf8(old) !== record) files.push([RECORD, toUtf8(record), old]);
      }
      options.signal?.throwIfAborted();
      await withFiles(storage, files, () => this.#renewal!.commit());
    });
  }

  async discard(): Promise<void> {
    await this.#renewal?.discard();
  }

  report(requested: string[]): InstallReport {
    const after = this.#after();
    const packages = [...this.#slots.values()]
      .map((slot) => packageOf(slot, this.#needs, !!after.get(slot.path)!.dev));
    for (const { name, version, path } of packages) {
      const { deprecated } = after.get(path)!;
      if (!deprecated || !this.#changed.has(path)) continue;
      this.#depot.warn("DEPRECATED", `${name}@${version} is deprecated: ${quote(deprecated)}`);
    }
    return {
      ...compareTrees(this.#before, after, this.#changed, requested),
      packages,
      scripts: packages.filter(({ path }) => after.get(path)!.hasInstallScript)
        .map(({ name, version, path }) => ({ name, version, path })),
      signatures: this.#signatures,
      warnings: [...this.#depot.warnings.values()],
    };
  }
}
