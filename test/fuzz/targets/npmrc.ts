import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText } from "../../../src/base/text.ts";
import { parseNpmrc } from "../../../src/config/parse-npmrc.ts";
import { requireTool } from "../../support/tools.ts";

const ini = requireTool("ini");

/** Settings that are plain text, under npm's names and ours. */
const COMPARED = {
  registry: "registry",
  tag: "defaultTag",
  cache: "cache",
  "@a:registry": "@a:registry",
};

export const seeds = () =>
  [
    'registry=https://registry.example/\n@a:registry=https://h/a/\n//h/:_auth="bWU6cHc="\n',
    "; comment\r\ntag = 'next' # why\r\ncache=\"a\\tb\"\r\n[section]\r\ntag=a\\;b\\\\c\r\n",
    "ca[]=a\\nb\nca[]=c\nomit[]=dev\nstrict-ssl\nmin-release-age=2\numask=022\n_authToken=${A}\\${B?}",
    "[trusted-signature-keys.SHA256:a]\nkey=AAAA\nexpires=2030-01-01\n",
  ].map((text) => Buffer.from(text));

export function run(bytes) {
  const options = parseNpmrc(bytes, { A: "a" });
  const text = decodeText(bytes);
  // npm's reader is too slow for the long inputs that test our speed.
  if (text.length > 2000) return;
  // Here npm differs by accident: it reads an indented [section] as a key, skips a line that holds
  // a line separator, and reads quoted JSON as a value. It also expands variables only later.
  if (/^[^\S\r\n]+\[|[\u2028\u2029]|\$\{|\[\s*(|""|''|'|[;#][^\]]*)\s*\]|'\s*["[{]/m.test(text)) {
    return;
  }
  let reference;
  try {
    reference = ini.parse(text);
  } catch {
    // It fails on a section that has the name of a setting.
    return;
  }
  for (const [name, option] of Object.entries(COMPARED)) {
    const value = reference[name] ?? "";
    // It keeps the quotes of "C:\Users", which is no JSON.
    if (typeof value !== "string" || /^".*"$|^"$/s.test(value)) continue;
    assert.equal(
      options[option] ?? "",
      value.trim().replace(/^(null|undefined)$/, ""),
      JSON.stringify(text),
    );
  }
}
