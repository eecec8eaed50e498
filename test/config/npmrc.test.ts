import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { parseNpmrc } from "../../mod.ts";
import { run as compareWithIni } from "../fuzz/targets/npmrc.ts";
import { seeded } from "../support/random.ts";

const TOKEN = "//registry.example/:_authToken";
const REGISTRY = "https://registry.example/";

const forms = [
  [
    "a scope and its token",
    "@x:registry=https://host.example/api/v4/packages/npm/\n" +
    "//host.example/api/v4/packages/npm/:_authToken=${SET}",
    {
      "@x:registry": "https://host.example/api/v4/packages/npm/",
      "//host.example/api/v4/packages/npm/:_authToken": "value",
    },
  ],
  [
    "a user name and a password, among settings that mean nothing here",
    "//h/:username=me\n//h/:_password=cHc=\n//h/:email=a@b\n//h/:always-auth=true\nregistyr=x",
    { "//h/:username": "me", "//h/:_password": "cHc=" },
  ],
  ["_auth and cafile", '//h/:_auth="bWU6cHc="\ncafile=ca.pem', {
    "//h/:_auth": "bWU6cHc=",
    cafile: "ca.pem",
  }],
  ["credentials in the URL", "registry=http://me:pw@h/path", { registry: "http://me:pw@h/path" }],
  ["a token with no host", "_authToken=t", {}],
  ["a token with no host, beside a registry", `_authToken=t\nregistry=${REGISTRY}`, {
    registry: REGISTRY,
    [TOKEN]: "t",
  }],
  ["an unset variable", `${TOKEN}=\${UNSET}`, { [TOKEN]: "${UNSET}" }],
  ["an optional variable", `${TOKEN}=a\${UNSET?}\${SET?}`, { [TOKEN]: "avalue" }],
  ["an escaped variable", `${TOKEN}=\\\${SET}`, { [TOKEN]: "${SET}" }],
  ["a variable in a key", "//${SET}/:_authToken=t", { "//value/:_authToken": "t" }],
  ["a variable named as a method", "tag=${constructor}", { defaultTag: "${constructor}" }],
  ["a variable of several lines", "tag=${LINES}", { defaultTag: "a\nregistry=b" }],
  ["comments", "; a\n # b\ntag = next ; c\ncache=a\\#b#c", { defaultTag: "next", cache: "a#b" }],
  ["quotes", `tag='a;b'\ncache="C:\\Users\\me"`, { defaultTag: "a;b", cache: "C:\\Users\\me" }],
  ["lists", 'ca[]="A\\nB"\nca[]=C\nnoproxy[]=a\nnoproxy[]=b', { ca: "A\nB\nC", noProxy: "a,b" }],
  ["omit, less include", "omit[]=dev\nomit[]=peer\ninclude=peer", { omit: ["dev"] }],
  ["a section, which hides its settings", "tag=a\n[other]\ntag=b", { defaultTag: "a" }],
  ["a repeat, where the last wins", "tag=a\ntag=b\nca=x\nca=null", { defaultTag: "b" }],
  ["a bare flag", "offline\nstrict-ssl=false", { offline: true, strictSSL: false }],
  ["an age in days", "min-release-age=1.5", { minimumReleaseAge: 2160 }],
  ["an age in minutes", "minimum-release-age=90", { minimumReleaseAge: 90 }],
  ["both proxies", "https-proxy=http://b\nproxy=http://a", { proxy: "http://b" }],
  [
    "npm's network settings",
    "fetch-timeout=5\nfetch-retries=0\nfetch-retry-mintimeout=7\nmaxsockets=3\numask=022",
    { timeout: 5, fetchRetries: 0, fetchRetryMintimeout: 7, maxSockets: 3, umask: 0o22 },
  ],
  ["scripts switched off", "ignore-scripts=true", { ignoreScripts: true }],
  ["scripts switched on", "ignore-scripts=false", {}],
  ["names of the prototype", "__proto__=a\n[__proto__]\nregistry=b\n[constructor]\nc=d", {}],
  [
    "a trusted key",
    "[trusted-signature-keys.SHA256:a/b+c]\nkey=AAAA==\nexpires=null",
    { keys: [{ keyid: "SHA256:a/b+c", key: "AAAA==" }] },
  ],
];
for (const [what, text, options] of forms) {
  test(`parseNpmrc reads ${what}`, () => {
    assert.deepEqual(parseNpmrc(text, { SET: "value", LINES: "a\nregistry=b" }), options);
  });
}

test("parseNpmrc does not read the real environment", () => {
  assert.deepEqual(parseNpmrc("tag=${PATH}"), { defaultTag: "${PATH}" });
});

const lines = ["registry=" + REGISTRY, "; café", `${TOKEN}=t`, "cache=/données/日本"];
const utf16 = (text) => Buffer.from(text, "utf16le");
const saved = {
  "a byte order mark": Buffer.from(`\ufeff${lines.join("\n")}`),
  "a byte order mark, as text": `\ufeff${lines.join("\n")}`,
  CRLF: `${lines.join("\r\n")}\r\n`,
  CR: lines.join("\r"),
  "stray spaces": lines.map((line) => `\t ${line.replace("=", " =\u00a0")} \n`).join("\n"),
  "UTF-16": utf16(`\ufeff${lines.join("\r\n")}`),
  "UTF-16, big end first": utf16(`\ufeff${lines.join("\r\n")}`).swap16(),
  "UTF-16 with no mark": utf16(lines.join("\r\n")),
};
for (const [form, file] of Object.entries(saved)) {
  test(`parseNpmrc reads a file with ${form}`, () => {
    assert.deepEqual(parseNpmrc(file), {
      registry: REGISTRY,
      [TOKEN]: "t",
      cache: "/données/日本",
    });
  });
}

test("a legacy code page is refused only where it spoils a setting in use", () => {
  const legacy = (text) => parseNpmrc(Buffer.from(text, "latin1"));
  assert.deepEqual(legacy("; société\ninit-author-name=René\ntag=a"), { defaultTag: "a" });
  assert.throws(() => legacy("cafile=/rené/ca.pem"), { message: /line 1 .* UTF-8/ });
});

test("a value that makes no sense is refused by its line, and is not shown", () => {
  for (
    const name of ["strict-ssl", "fetch-retries", "min-release-age", "allow-git", "umask", "omit"]
  ) {
    assert.throws(() => parseNpmrc(`\r\n; comment\r\n${name}=SECRET`), (error) => {
      assert.deepEqual([error.code, error.option], ["EINVALIDOPTION", name]);
      assert.match(error.message, /line 3/);
      return !error.message.includes("SECRET");
    });
  }
  assert.throws(() => parseNpmrc(undefined), { code: "EINVALIDOPTION" });
});

test("random files mean what they mean to npm's ini", () => {
  const random = seeded(3);
  const pieces = [..."ab =;#\\\"'\t[]", "\\n", "true", "é", "\\\\"];
  const text = () => random.some(0, 6, () => random.pick(pieces)).join("");
  const line = () => random.pick([`tag=${text()}`, ` cache = ${text()}`, `"tag"=a`, text(), "[s]"]);
  for (let round = 0; round < 5000; round++) {
    compareWithIni(Buffer.from(random.some(1, 4, line).join(random.pick(["\n", "\r\n"]))));
  }
});
