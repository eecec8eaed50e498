// Our errors, with the codes, fields and key messages by which pacote's callers know them.
import { Buffer } from "node:buffer";
import { STATUS_CODES } from "node:http";
import { LadingError, type Spec } from "../../../mod.ts";
import type { Answer } from "../../base/adapter-hooks.ts";
import { asObject, tryJsonObject } from "../../base/json.ts";
import { printable } from "../../base/printable.ts";
import { withoutCredentials } from "../../registry/address.ts";
import { toFetchError } from "../fetch-errors.ts";
import { Headers } from "../fetch/headers.ts";
import type { PacoteOptions } from "./options.ts";
import { describeSpec } from "./spec.ts";

export function toPacoteError(error: unknown, spec: Spec, options: PacoteOptions): unknown {
  if (!(error instanceof LadingError)) return toFetchError(error, options.signal as AbortSignal);
  const pkgid = withoutCredentials(describeSpec(spec));
  if ("answer" in error) return httpError(error.answer as Answer, pkgid);
  if (error.code.startsWith("EALLOW")) return Object.assign(error, { package: pkgid });
  if (error.code === "ETARGET" && spec.registry) return noMatch(error, spec, options);
  if (error.code === "EBADRESPONSE" && error.message.includes("JSON")) {
    return Object.assign(error, {
      code: "FETCH_ERROR",
      errno: "FETCH_ERROR",
      type: "invalid-json",
    });
  }
  return toFetchError(error);
}

function noMatch(error: LadingError, spec: Spec, { before, defaultTag }: PacoteOptions): Error {
  const { name, type, fetchSpec } = spec;
  const date = before ? ` with a date before ${new Date(before).toLocaleString()}` : "";
  const message = `No matching version found for ${name}@${fetchSpec}${date}.`;
  return Object.assign(error, { message, name, type, defaultTag: defaultTag ?? "latest" });
}

function httpError(answer: Answer, pkgid: string): Error {
  const { status, bytes, reason = "" } = answer;
  const uri = withoutCredentials(answer.url);
  const body = tryJsonObject(bytes) ?? Buffer.from(bytes);
  const said = asObject(body).error;
  // `reason` has had its secrets hidden, so the server's own words are safe only if it holds them.
  const words = said && ` - ${reason.includes(`${said}`) ? said : reason}`;
  const title = `${status} ${answer.statusText || STATUS_CODES[status]}`;
  const [name, code, message] = status === 401 && loginProblem(answer) ||
    ["HttpErrorGeneral", `E${status}`, `${title} - GET ${uri}${words || ""}`];
  const pairs = [...answer.headers].flatMap(([header, values]) =>
    values.split("\n").map((value) => [header, value])
  );
  const headers = new Headers(pairs).raw();
  const fields = { name, code, statusCode: status, method: "GET", uri, headers, body, pkgid };
  return Object.assign(new Error(printable(message)), fields);
}

function loginProblem({ headers, bytes }: Answer): [string, string, string] | undefined {
  const challenge = headers.get("www-authenticate");
  const schemes = challenge?.toLowerCase().split(/,\s*/);
  if (schemes?.includes("ipaddress")) {
    return ["HttpErrorAuthIPAddress", "EAUTHIP", "Login is not allowed from your IP address"];
  }
  if (schemes ? schemes.includes("otp") : Buffer.from(bytes).includes("one-time pass")) {
    return ["HttpErrorAuthOTP", "EOTP", "OTP required for authentication"];
  }
  if (!challenge) return undefined;
  return ["HttpErrorAuthUnknown", "E401", `Unable to authenticate, need: ${challenge}`];
}
