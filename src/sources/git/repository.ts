import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { hostedAddress } from "../../specifier/hosted.ts";
import type { HostedRepository } from "../../specifier/spec.ts";

/** Where a repository can be reached. */
export interface Repository {
  /** As git takes them, credentials included, in the order to try them. */
  addresses: string[];
  hosted?: HostedRepository;
  /** The caller named this very server, so the credentials in `headers` are meant for it. */
  isNamed?: boolean;
  /** It is a submodule, at any depth, of a repository on HTTP. */
  isFromHttp?: boolean;
}

// Neither git nor ssh may find an option or a helper program (`ext::`) in an address.
const URL_ADDRESS = /^(?:file:\/\/|(?:https?|git|ftp|rsync):\/\/|ssh:\/\/(?![^/]*@[-%]))(?![-%])/;
const SCP_ADDRESS = /^(?:\w[\w.+-]*@)?(?:\w[\w.-]*|\[[\da-f:]+\]):(?![-:]|\/\/)./i;
/** Only HTTP takes a password. Elsewhere git would print it, as a part of the host or the path. */
const USELESS_PASSWORD = /^(?:git:\/\/|(?:ssh:\/\/)?[^/:]*:)[^/]*@/;

export function repositoryAt(address: string | null, hosted?: HostedRepository): Repository {
  const addresses = hosted
    ? (["https", "sshurl"] as const).slice(0, hosted.auth ? 1 : 2)
      .map((form) => hostedAddress(hosted, form).replace(/^git\+/, ""))
    : [address ?? ""];
  for (const address of addresses) {
    const isWellFormed = URL_ADDRESS.test(address) && URL.canParse(address) ||
      SCP_ADDRESS.test(address);
    if (isWellFormed && !USELESS_PASSWORD.test(address) && !/\p{Cc}/u.test(address)) continue;
    // Not quoted whole: what is no URL cannot be cleared of its password.
    const shown = quote(address.replace(/^.*@/s, ""));
    const rule = "it is a URL or user@host:path, with a password only for HTTP";
    throw new LadingError("EINVALIDSPEC", `${shown} is not a repository's address: ${rule}`);
  }
  return { addresses, hosted };
}

/** Where a known host serves a commit's files as a tarball. */
export function archiveUrl({ type, domain, user, project }: HostedRepository, commit: string): URL {
  const home = `https://${domain}/${user}/${project}`;
  return new URL(
    {
      github: `https://codeload.${domain}/${user}/${project}/tar.gz/${commit}`,
      gist: `https://codeload.github.com/gist/${project}/tar.gz/${commit}`,
      gitlab: `${home}/-/archive/${commit}/${project}-${commit}.tar.gz`,
      bitbucket: `${home}/get/${commit}.tar.gz`,
      sourcehut: `${home}/archive/${commit}.tar.gz`,
    }[type],
  );
}
