// Registries and tokens from the settings of other package managers.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { auditSignatures } from "../../mod.ts";
import { tempFolder, writeTree } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { json } from "./projects.ts";

const home = tempFolder();
for (const name of Object.keys(process.env)) {
  if (/^npm_config_/i.test(name)) delete process.env[name];
}
Object.assign(process.env, { HOME: home, CORP_TOKEN: "secret" });

const LOCKFILES = {
  ".yarnrc.yml": () => ({
    "yarn.lock": '__metadata:\n  version: 8\n"@corp/a@npm:1":\n  version: 1.0.0\n' +
      '  resolution: "@corp/a@npm:1.0.0"\n',
  }),
  ".yarnrc": () => ({ "yarn.lock": '"@corp/a@1":\n  version "1.0.0"\n' }),
  "bunfig.toml": (hash) => ({
    "bun.lock": json({
      lockfileVersion: 1,
      packages: { "@corp/a": ["@corp/a@1.0.0", "", {}, hash] },
    }),
  }),
  "pnpm-workspace.yaml": (hash) => ({
    "pnpm-lock.yaml":
      `lockfileVersion: '9.0'\npackages:\n  '@corp/a@1.0.0':\n    resolution: {integrity: ${hash}}\n`,
  }),
};

const SETTINGS = [
  [
    ".yarnrc.yml",
    'npmScopes:\n  corp:\n    npmRegistryServer: "URL"\n    npmAuthToken: "${CORP_TOKEN}"',
  ],
  [
    ".yarnrc.yml",
    "npmScopes: {corp: {npmRegistryServer: URL}}\nnpmRegistries:\n  HOST:\n    npmAuthToken: ${UNSET:-secret}",
  ],
  [".yarnrc", '"@corp:registry" "URL"\n"HOST:_authToken" secret'],
  [
    "bunfig.toml",
    '[test]\npreload = [\n  "a", # b\n]\n[install.scopes]\ncorp = { url = "URL", token = "$CORP_TOKEN" }',
  ],
  ["bunfig.toml", "[install.scopes.\"@corp\"]\nurl = 'URL'\ntoken = 'secret'"],
  ["pnpm-workspace.yaml", "registries:\n  '@corp': URL\nHOST:_authToken: ${CORP_TOKEN}"],
];

const skippedIn = ({ warnings }) => warnings.filter(({ code }) => code === "SETTINGSSKIPPED");

async function open(t) {
  const [main, corp] = [await registryFor(t), await registryFor(t, { token: "secret" })];
  const { integrity } = corp.publish({ name: "@corp/a", version: "1.0.0" });
  const fill = (text) =>
    text.replace("URL", corp.url).replace("HOST", corp.url.slice("http:".length));
  const audit = (file, text, options) =>
    auditSignatures(tempFolder({ ...LOCKFILES[file](integrity), [file]: fill(text) }), {
      ...{ registry: main.url, keys: [corp.signer.key], cache: false, tufMirror: false },
      ...options,
    });
  return { main, corp, fill, audit };
}

for (const [index, [file, text]] of SETTINGS.entries()) {
  test(`${file} gives a scope its registry and its token (${index})`, async (t) => {
    const { main, audit } = await open(t);
    const report = await audit(file, text);
    assert.deepEqual([report.ok, skippedIn(report), main.requests], [true, [], []]);
  });
}

test("an option overrules the file", async (t) => {
  const { main, corp, audit } = await open(t);
  const report = await audit(...SETTINGS[0], { "@corp:registry": main.url });
  assert.deepEqual([report.invalid[0].code, corp.requests], ["E404", []]);
  assert.ok(main.requests.every(({ headers }) => !headers.authorization));
});

test("a file that is not read, or cannot be, is named in a warning", async (t) => {
  const { corp, audit } = await open(t);
  const reports = [
    await audit(...SETTINGS[0], { npmrc: false }),
    await audit(".yarnrc.yml", "npmScopes: !!map {}"),
    await audit(".yarnrc.yml", 'npmAuthToken: "${UNSET}"'),
  ];
  for (const report of reports) {
    assert.match(skippedIn(report)[0].message, /\.yarnrc\.yml was passed over/);
  }
  assert.deepEqual(corp.requests, []);
});

test("the user's token goes to the registry beside it, and to none that a project names", async (t) => {
  const { main, fill, audit } = await open(t);
  t.after(() => writeTree(home, { ".yarnrc.yml": "" }));
  writeTree(home, { ".yarnrc.yml": fill(SETTINGS[0][1]) });
  assert.equal((await audit(".yarnrc.yml", "")).ok, true);
  await audit(".yarnrc.yml", `npmScopes:\n  corp:\n    npmRegistryServer: ${main.url}`);
  assert.ok(
    main.requests.length > 0 && main.requests.every(({ headers }) => !headers.authorization),
  );
});
