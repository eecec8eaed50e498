import { fromUtf8 } from "../../base/bytes.ts";
import { LadingError } from "../../base/errors.ts";
import { quote } from "../../base/printable.ts";
import { childrenOf, contentOf, CONTEXT, readDer, UTF8_STRING } from "../encoding/der.ts";
import { ensure } from "../encoding/fields.ts";
import { ALTERNATIVE_NAME, type Certificate } from "../encoding/x509.ts";

/** Who signed a bundle, as the certificate says. A bare key has only `signedAt`. */
export interface Signer {
  /** The earliest time at which a trusted log or timestamp authority saw the signature. */
  signedAt: Date;
  /** The certificate's subject: a workflow's URL, or an e-mail address. */
  identity?: string;
  /** The service that vouched for that identity. */
  issuer?: string;
  /** The source repository, as an https URL. */
  repository?: string;
  /** The commit that was built. */
  commit?: string;
  /** The git ref that led to it. */
  ref?: string;
  /** The path of the workflow that began the build, or its URL where another repository has it. */
  workflow?: string;
  /** The page of the run. */
  buildUrl?: string;
}

export const GITHUB_ISSUER = "https://token.actions.githubusercontent.com";

/** Fulcio's extensions are 1.3.6.1.4.1.57264.1.n. */
const FULCIO = "2b0601040183bf3001";
const FIRST_IN_DER = 8;
const OLD = { issuer: 1, commit: 3, githubRepository: 5, ref: 6 };
const NEW = { issuer: 8, repository: 12, commit: 13, ref: 14, workflow: 18, run: 21 };
const EMAIL = 0x81;
const URI = 0x86;

export function readIdentity(leaf: Certificate): Omit<Signer, "signedAt"> {
  const field = (number: number): string | undefined => readField(leaf, number);
  const identity = readSubject(leaf);
  const issuer = field(NEW.issuer) ?? field(OLD.issuer);
  const slug = issuer === GITHUB_ISSUER && field(OLD.githubRepository);
  const repository = field(NEW.repository) ?? (slug ? `https://github.com/${slug}` : undefined);
  const workflowUrl = withoutRef(workflowUrlOf(leaf) ?? identity);
  return {
    identity,
    issuer,
    repository,
    commit: field(NEW.commit) ?? field(OLD.commit),
    ref: field(NEW.ref) ?? field(OLD.ref),
    // GitLab puts two slashes before the path.
    workflow: repository &&
      (workflowUrl.startsWith(`${repository}/`)
        ? workflowUrl.slice(repository.length).replace(/^\/+/, "")
        : workflowUrl),
    buildUrl: field(NEW.run),
  };
}

/** The URL of the workflow that began the build, with its ref, where the certificate tells it. */
export function workflowUrlOf(leaf: Certificate): string | undefined {
  // The oldest certificates have only their subject, which may be another's reusable workflow.
  const subject = readSubject(leaf);
  const isOwn = subject.startsWith(`https://github.com/${readField(leaf, OLD.githubRepository)}/`);
  return readField(leaf, NEW.workflow) ?? (isOwn ? subject : undefined);
}

/** The refusal of a genuine signer who is not the one that the caller asked for. */
export function wrongSigner(
  what: string,
  field: string,
  wanted: unknown,
  found: unknown,
): LadingError {
  return new LadingError(
    "EPROVENANCEPOLICY",
    `${what} has the ${field} ${quote(found)}, not ${quote(wanted)}. ` +
      "Do not use it, unless you expected that change",
    { field, wanted, found },
  );
}

/** Drops a final `@ref` or `@commit`. Both a file's name and a branch's may have an `@`. */
export function withoutRef(location: string): string {
  const mark = location.includes("@refs/") ? location.indexOf("@refs/") : location.lastIndexOf("@");
  return mark < 0 ? location : location.slice(0, mark);
}

function readField({ extensions }: Certificate, number: number): string | undefined {
  const value = extensions.get(FULCIO + number.toString(16).padStart(2, "0"));
  return value && fromUtf8(number < FIRST_IN_DER ? value : contentOf(readDer(value), UTF8_STRING));
}

function readSubject({ extensions }: Certificate): string {
  const extension = extensions.get(ALTERNATIVE_NAME);
  const [name, ...others] = extension ? childrenOf(readDer(extension)) : [];
  ensure(name && others.length === 0, "the certificate does not name one subject");
  if (name.tag === EMAIL || name.tag === URI) return fromUtf8(name.content);
  // An `otherName`, in which Fulcio keeps a user name.
  const [, value] = childrenOf(name, 2, CONTEXT);
  return fromUtf8(contentOf(readDer(contentOf(value, CONTEXT)), UTF8_STRING));
}
