import type { HostedRepository, Manifest, Options, Package } from "../../../mod.ts";
import type { AdapterHooks } from "../../base/adapter-hooks.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { hostedAddress } from "../../specifier/hosted.ts";
import { shortcutOf } from "../../specifier/spec.ts";
import { log } from "../log.ts";
import { Fetcher } from "./fetcher.ts";
import type { PacoteOptions } from "./options.ts";
import { installForBuild, needsBuild, runEvent } from "./scripts.ts";
import type { Specifier } from "./spec.ts";

const COMMIT = /[#:]([\da-f]{40}|[\da-f]{64})(?:::|$)/;

/** A git repository. Its tarball differs between versions of Node, so it has no hash to lock. */
export class GitFetcher extends Fetcher {
  /** The commit, once that is known. */
  resolvedSha: string;

  /** Fetches nothing yet. */
  constructor(spec: Specifier, opts: PacoteOptions) {
    super(spec, opts);
    const { hosted, rawSpec } = this.spec;
    if (opts.integrity) {
      log("warn", `skipping integrity check for git dependency ${withoutCredentials(rawSpec)}`);
    }
    this.integrity = null;
    if (hosted) this.from = shortcutOf(hosted) + (hosted.committish && `#${hosted.committish}`);
    this.resolvedSha = (COMMIT.exec(rawSpec) ?? COMMIT.exec(opts.resolved ?? ""))?.[1] ?? "";
    if (COMMIT.test(rawSpec)) {
      this.resolved = hosted ? GitFetcher.repoUrl(hosted, { noCommittish: false }) : rawSpec;
    }
  }

  /** The address that npm locks for a repository on a host that it knows. */
  static repoUrl(hosted: HostedRepository, { noCommittish = true } = {}): string {
    const address = hostedAddress(hosted, hosted.auth ? "https" : "sshurl");
    return noCommittish || !hosted.committish ? address : `${address}#${hosted.committish}`;
  }

  /** The kinds of specifier that it takes. */
  get types(): string[] {
    return ["git"];
  }

  /** The repository with a full commit hash. It keeps its credentials, as npm fetches it again. */
  async resolve(): Promise<string> {
    const { hosted, rawSpec } = this.spec;
    const pinned = await this.attempt(() => this.opened.resolve());
    const address = hosted ? GitFetcher.repoUrl(hosted) : rawSpec.split("#")[0];
    this.resolvedSha = COMMIT.exec(pinned)![1];
    this.resolved = address + pinned.slice(pinned.indexOf("#"));
    return this.resolved;
  }

  /** Keeps to the commit, once that is known. */
  protected override open(more?: Options, hooks?: AdapterHooks): Package {
    const resolved = this.resolvedSha && `${this.spec.rawSpec.split("#")[0]}#${this.resolvedSha}`;
    return super.open({ ...more, resolved: resolved || undefined }, hooks);
  }

  /** Runs no script. */
  protected override async readManifest(): Promise<Manifest> {
    const { _integrity, ...manifest } = await this.opened.manifest();
    return { ...manifest, _resolved: await this.resolve(), _from: this.from };
  }

  /** Builds the package where pacote would. */
  protected override async ready(): Promise<Package> {
    const manifest = await this.manifest();
    const { opts } = this;
    if (opts.ignoreScripts || !needsBuild(manifest)) return this.opened;
    async function prepare(folder: string): Promise<void> {
      await installForBuild(folder, manifest._resolved!, opts);
      await runEvent("prepare", folder, manifest, opts, { npm_package_resolved: folder });
    }
    // What a build gives may change, so it is not cached.
    return this.open({ ignoreScripts: false, cache: false }, { prepare });
  }
}
