// The sources whose specifier says where they are: a file, a folder and a URL.
import type { Manifest, Package } from "../../../mod.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { Fetcher } from "./fetcher.ts";
import { type TarCreateOptions, tarCreateOptions } from "./npm-tarball.ts";
import { runEvent } from "./scripts.ts";

/** A tarball on the disk. */
export class FileFetcher extends Fetcher {
  /** Its path. */
  override resolved: string = this.spec.fetchSpec!;

  /** The kinds of specifier that it takes. */
  get types(): string[] {
    return ["file"];
  }

  /** Its path. */
  resolve(): Promise<string> {
    return this.attempt(() => this.opened.resolve());
  }
}

/** A folder, packed as npm would publish it. */
export class DirFetcher extends FileFetcher {
  /** The options with which `tar` packs a folder as npm does. */
  static tarCreateOptions(manifest: Partial<Manifest>): TarCreateOptions {
    return tarCreateOptions(manifest);
  }

  /** The kinds of specifier that it takes. */
  override get types(): string[] {
    return ["directory"];
  }

  /** Packs nothing, so a given hash is repeated here and checked with the tarball. */
  protected override async readManifest(): Promise<Manifest> {
    const manifest = await this.open({ integrity: undefined }).manifest();
    return { ...manifest, _integrity: this.integrity as string, _from: this.from };
  }

  /** Runs `prepare` first. */
  protected override async ready(): Promise<Package> {
    const { resolved, opts } = this;
    const variables = { npm_package_resolved: resolved };
    await runEvent("prepare", resolved, await this.manifest(), opts, variables);
    return this.open();
  }
}

/** A tarball at a URL. */
export class RemoteFetcher extends Fetcher {
  /** Its URL. */
  override resolved: string = this.spec.fetchSpec!;

  /** The kinds of specifier that it takes. */
  get types(): string[] {
    return ["remote"];
  }

  /** Its URL, after `replaceRegistryHost`. It keeps its credentials, as npm fetches it again. */
  async resolve(): Promise<string> {
    const located = await this.attempt(() => this.opened.resolve());
    if (located !== withoutCredentials(new URL(this.resolved))) this.resolved = located;
    return this.resolved;
  }
}
