// Every user of a machine can read a command line, and git hands its URL on to its helpers as an
// argument. So git gets the URL without its credentials, and those through the environment.
import { LadingError } from "../../base/errors.ts";
import { secretsOfUrl } from "../../base/secrets.ts";
import { basicCredentials, parseUrl } from "../../base/url.ts";

/** An address that may be an argument, and what else git needs to log in there. */
export interface Login {
  address: string;
  /** Settings of git, each as `name=value`. They may hold a secret. */
  settings: string[];
  variables: Record<string, string>;
  /** What must not show in git's output. */
  secrets: string[];
}

/** See gitcredentials(7). `printf` is built into the shell, so no process has these as arguments. */
const HELPER = `!f() { printf 'username=%b\\npassword=%b\\n' ` +
  `"$LADING_GIT_USERNAME" "$LADING_GIT_PASSWORD"; }; f`;

/** The ways to log in with the credentials in an address, in the order to try them. */
export function loginsFor(address: string): Login[] {
  const url = address.includes("@") && /^(?:https?|ftp|rsync):\/\//.test(address)
    ? parseUrl(address)
    : undefined;
  if (!url) return [{ address, settings: [], variables: {}, secrets: [] }];
  const { username, password } = url;
  const bare = new URL(url);
  bare.username = "";
  bare.password = "";
  const login = { address: bare.href, settings: [], variables: {}, secrets: secretsOfUrl(url) };
  if (!username && !password) return [login];

  // The host becomes a part of a setting's name, and the credentials become lines for git.
  if (!/^[\w.:[\]-]+$/.test(url.host) || /%0[0ad]/i.test(`${username}:${password}`)) {
    const message = `git cannot log in to ${bare.href}: its host or its credentials are malformed`;
    throw new LadingError("EINVALIDSPEC", message);
  }
  // These settings hold for this origin alone, so a redirect cannot take the credentials elsewhere.
  const credential = `credential.${url.protocol}//${url.host}`;
  // The empty value switches off the user's own helpers, which would store the password.
  const onlyHelper = (helper: string): string[] => [
    `${credential}.helper=`,
    `${credential}.helper=${helper}`,
  ];
  if (password) {
    const variables = {
      LADING_GIT_USERNAME: forPrintf(username),
      LADING_GIT_PASSWORD: forPrintf(password),
    };
    return [{ ...login, settings: onlyHelper(HELPER), variables }];
  }

  // A name alone may be a token. git takes no empty password from a helper, so it goes in a header,
  // which git would also send to wherever a redirect leads.
  const asToken = [
    `http.extraHeader=Authorization: ${basicCredentials(url)}`,
    `http.${bare.href.replace(/=.*/, "")}.followRedirects=false`,
    ...onlyHelper("!f() { echo quit=1; }; f"),
  ];
  // Or it is a user's name, whose password the user's own helpers know.
  const [, name] = secretsOfUrl(url);
  const asUser = [`${credential}.username=${name}`];
  return [{ ...login, settings: asToken }, { ...login, settings: asUser }];
}

/** Turns a URL's escapes into those of `printf`, since a variable cannot hold every byte. */
function forPrintf(encoded: string): string {
  return encoded.replace(
    /%([\da-f]{2})/gi,
    (_, hex: string) => `\\0${parseInt(hex, 16).toString(8).padStart(3, "0")}`,
  );
}
