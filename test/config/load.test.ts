import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { loadNpmConfig, readCertificateFiles } from "../../src/config/load.ts";
import { tempFolder } from "../support/folders.ts";

/** The settings for `where` on a machine that has only these files and variables. */
function load(files, variables = {}, where = "app") {
  const root = tempFolder({ "app/package.json": "{}", ...files });
  const real = process.env;
  const entries = Object.entries({ HOME: "{root}/home", PREFIX: "{root}/usr", ...variables });
  process.env = Object.fromEntries(
    entries.map(([name, text]) => [name, text.replace("{root}", root)]),
  );
  try {
    return JSON.parse(JSON.stringify(loadNpmConfig(join(root, where))).replaceAll(root, "{root}"));
  } finally {
    process.env = real;
  }
}

test("the environment wins over the project, the user and the global file", () => {
  const files = {
    "app/.npmrc": "tag=project\nregistry=project",
    "home/.npmrc": "tag=user\nregistry=user\nbefore=user",
    "usr/etc/npmrc": "tag=global\nregistry=global\nbefore=global\nnoproxy=global",
  };
  assert.deepEqual(load(files, { NPM_CONFIG_TAG: "environment" }), {
    defaultTag: "environment",
    registry: "project",
    before: "user",
    noProxy: "global",
  });
});

test("variables are read as npm spells them", () => {
  const variables = {
    npm_config_strict_ssl: "false",
    npm_config_omit: "dev\n\npeer",
    npm_config_tag: "",
    "npm_config_@a:registry": "https://a.example/",
    "npm_config_//a.example/Path/:_authToken": "${TOKEN}",
    TOKEN: "t",
  };
  assert.deepEqual(load({}, variables), {
    strictSSL: false,
    omit: ["dev", "peer"],
    "@a:registry": "https://a.example/",
    "//a.example/Path/:_authToken": "t",
  });
});

test("userconfig, globalconfig and prefix move the files", () => {
  const files = {
    "home/.npmrc": "tag=usual",
    "ci/rc": "prefix=~/p",
    "home/p/etc/npmrc": "before=p",
  };
  assert.deepEqual(load(files, { NPM_CONFIG_USERCONFIG: "{root}/ci/rc" }), { before: "p" });
  assert.deepEqual(load({ g: "tag=g" }, { npm_config_globalconfig: "{root}/g" }), {
    defaultTag: "g",
  });
});

test("the project is the nearest package, or the root of its workspaces", () => {
  const files = {
    "app/package.json": JSON.stringify({ workspaces: ["packages/*", "!packages/out"] }),
    "app/.npmrc": "tag=root",
    "app/packages/in/package.json": "{}",
    "app/packages/in/.npmrc": "tag=in",
    "app/packages/out/package.json": "{}",
    "app/packages/out/.npmrc": "tag=out",
  };
  const tags = ["app/src/deep", "app/packages/in", "app/packages/out/src"]
    .map((where) => load(files, {}, where).defaultTag);
  assert.deepEqual(tags, ["root", "root", "out"]);
});

test("the user's token without a host does not go to a project's registry", () => {
  const project = { "app/.npmrc": "registry=https://other.example/" };
  assert.deepEqual(load({ ...project, "home/.npmrc": "_authToken=t" }, { npm_config__auth: "a" }), {
    registry: "https://other.example/",
  });
  assert.deepEqual(
    load({ ...project, "home/.npmrc": "registry=https://a.example/x\n_authToken=t" }),
    {
      registry: "https://other.example/",
      "//a.example/x/:_authToken": "t",
    },
  );
});

test("an empty value unsets what a farther file set", () => {
  assert.deepEqual(load({ "app/.npmrc": "proxy=", "home/.npmrc": "proxy=http://p" }), {});
});

test("certificate files are read, in any encoding and any folder", () => {
  const files = {
    "home/.npmrc": "cafile=~/mes clés/ca.pem\n//h/:certfile=~/cert\n//h/:keyfile=~/gone",
    "home/mes clés/ca.pem": Buffer.from("\ufeffCA", "utf16le"),
    "home/cert": "CERT",
  };
  assert.deepEqual(load(files), { ca: "CA", "//h/:cert": "CERT" });
  assert.throws(() => readCertificateFiles({ cafile: join(tempFolder(), "gone") }), {
    code: "ENOENT",
  });
});

test("the cache that npm run exports does not move ours, and any other does", () => {
  assert.deepEqual(load({}, { npm_config_cache: "{root}/home/.npm" }), {});
  assert.deepEqual(load({ "home/.npmrc": "cache=~/c" }), { cache: "{root}/home/c" });
});

test("a folder named .npmrc is passed over, and a wrong value names its file", () => {
  assert.deepEqual(load({ "home/.npmrc/x": "" }), {});
  assert.throws(() => load({ "home/.npmrc": "\noffline=maybe" }), {
    code: "EINVALIDOPTION",
    message: /line 2 of .*\.npmrc/,
  });
});
