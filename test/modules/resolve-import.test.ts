import assert from "node:assert/strict";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { diskStorage, memoryStorage, resolveImport } from "../../mod.ts";
import { encode } from "../runtimes/assert.ts";
import { tempFolder } from "../support/folders.ts";

const NOT_FOUND = "ERR_MODULE_NOT_FOUND";
const NOT_EXPORTED = "ERR_PACKAGE_PATH_NOT_EXPORTED";
const FILES = {};

/** Adds a folder with a manifest, and empty files whose names are separated by spaces. */
function add(folder, manifest, names = "") {
  if (manifest) FILES[`${folder}package.json`] = `\ufeff${JSON.stringify(manifest)}`;
  for (const name of names.split(" ").filter(Boolean)) FILES[folder + name] = "";
}
const addPackage = (name, ...rest) => add(`node_modules/${name}/`, ...rest);

add("", {
  name: "app",
  exports: { "./self": "./a.js" },
  imports: { "#a": { browser: "./a.js", default: "plain" }, "#lib/*": "./lib/*.js", "#up": "../a" },
}, "a.js a/index.js data.json lib/b.js lib/c.ts 100%.js é.js");
addPackage("plain", undefined, "index.js sub/index.js node_modules/fields/index.js");
addPackage("fields", { main: "lib", module: "m.mjs", browser: "b" }, "lib/index.js m.mjs b.js");
addPackage("lost-main", { main: "gone.js" }, "index.js");
addPackage("@s/mapped", {
  exports: {
    ".": {
      types: "./gone.d.ts",
      node: { require: "./c.cjs" },
      import: "./m.js",
      default: "./d.js",
    },
    "./*": "./lib/*.js",
    "./*.css": "./css/*.css",
    "./private/*": null,
    "./list": ["no:target", { other: "./m.js" }, "./d.js"],
    "./out": "./../plain/index.js",
    "./escaped": "./%2e%2E/plain/index.js",
    "./bare": "./d",
  },
}, "c.cjs m.js m.d.ts d.js lib/x/$&.js css/a.css lib/private/a.js");
addPackage("mixed", { exports: { ".": "./a.js", import: "./a.js" } }, "a.js");
addPackage("swaps", {
  main: "node.js",
  browser: { "./node.js": "./web.js", "lib/off": false, fs: false, http: "plain", a: "b", b: "a" },
}, "node.js web.js lib/off.js fs.js");
addPackage("@s/untyped", {}, "index.js");
addPackage("@types/s__untyped", { types: "main" }, "main.d.ts sub.d.ts");
addPackage("versioned", {
  types: "index.d.ts",
  typesVersions: { "<4.0": { "*": ["old/*"] }, ">=4.2 <99": { "*": ["gone/*", "new/*"] } },
}, "index.d.ts old/index.d.ts new/index.d.ts new/sub.d.ts");
addPackage("dual", {
  exports: { "types@<5": "./old.d.ts", import: "./a.mjs", require: "./a.cjs" },
}, "old.d.ts a.mjs a.d.mts a.cjs a.d.cts");
FILES["node_modules/broken/package.json"] = "{";

const node = { conditions: ["node", "require"] };
const types = { conditions: ["types", "import"] };
const inSwaps = { from: "node_modules/swaps/web.js" };
const CASES = [
  ["./a", "a.js"],
  ["./a/", "a/index.js"],
  [".", "a/index.js", { from: "a/x.js" }],
  ["../data", "data.json", { from: "./lib/b.js" }],
  ["/a.js", "a.js", { from: "lib/b.js" }],
  ["./lib/c.js", "lib/c.ts"],
  ["./100%.js", "100%.js"],
  ["./%C3%A9.js?raw", "é.js"],
  ["../a.js", NOT_FOUND],
  ["./a.js/x", NOT_FOUND],
  ["app/self", "a.js", { from: "lib/b.js" }],
  ["app", NOT_EXPORTED],
  ["#a", "a.js"],
  ["#a", "~plain/index.js", node],
  ["#lib/b", "lib/b.js"],
  ["#up", "ERR_INVALID_PACKAGE_TARGET"],
  ["#a", "ERR_PACKAGE_IMPORT_NOT_DEFINED", { from: "node_modules/plain/index.js" }],
  ["plain/sub", "~plain/sub/index.js"],
  ["fields", "~fields/b.js"],
  ["fields", "~fields/m.mjs", { conditions: ["import"] }],
  ["fields", "~fields/lib/index.js", node],
  ["fields", "~fields/lib/index.js", { mainFields: ["main"] }],
  ["fields", "~plain/node_modules/fields/index.js", { from: "node_modules/plain/sub/index.js" }],
  ["lost-main", "~lost-main/index.js"],
  ["@s/mapped", "~@s/mapped/m.js"],
  ["@s/mapped", "~@s/mapped/c.cjs", node],
  ["@s/mapped", "~@s/mapped/d.js", { conditions: ["node"] }],
  ["@s/mapped/x/$&", "~@s/mapped/lib/x/$&.js"],
  ["@s/mapped/a.css", "~@s/mapped/css/a.css"],
  ["@s/mapped/list", "~@s/mapped/d.js"],
  ["@s/mapped/private/a", NOT_EXPORTED],
  ["@s/mapped/out", "ERR_INVALID_PACKAGE_TARGET"],
  ["@s/mapped/escaped", "ERR_INVALID_PACKAGE_TARGET"],
  ["@s/mapped/../d", "ERR_INVALID_MODULE_SPECIFIER"],
  ["@s/mapped/bare", NOT_FOUND],
  ["mixed", "ERR_INVALID_PACKAGE_CONFIG"],
  ["broken", "ERR_INVALID_PACKAGE_CONFIG"],
  ["@s", "ERR_INVALID_MODULE_SPECIFIER"],
  ["https://site.example/a.js", "ERR_UNSUPPORTED_ESM_URL_SCHEME"],
  ["node:fs", NOT_FOUND],
  ["constructor", NOT_FOUND, inSwaps],
  ["swaps", "~swaps/web.js"],
  ["swaps", "~swaps/node.js", node],
  ["swaps/lib/off.js", false],
  ["./lib/off", false, inSwaps],
  ["fs", false, inSwaps],
  ["./fs", "~swaps/fs.js", inSwaps],
  ["http", "~plain/index.js", inSwaps],
  ["a", NOT_FOUND, inSwaps],
  ["@s/mapped", "~@s/mapped/m.d.ts", types],
  ["@s/untyped", "~@types/s__untyped/main.d.ts", types],
  ["@s/untyped/sub.js", "~@types/s__untyped/sub.d.ts", types],
  ["versioned", "~versioned/new/index.d.ts", types],
  ["versioned/sub", "~versioned/new/sub.d.ts", types],
  ["dual", "~dual/a.d.mts", types],
  ["dual", "~dual/a.d.cts", { conditions: ["types", "require"] }],
  ["plain", "~plain/index.js", types],
  [7, "EINVALIDOPTION"],
  ["./a", "EINVALIDOPTION", { conditions: "node" }],
  ["./a", "EINVALIDOPTION", { form: "a.js" }],
];

const memory = memoryStorage();
for (const [path, text] of Object.entries(FILES)) await memory.write(path, encode(text));
const { read, write, remove, list } = memory;
const storages = {
  memory,
  disk: diskStorage(tempFolder(FILES)),
  least: { read, write, remove, list },
};

for (const [specifier, expected, options] of CASES) {
  test(`${specifier} with ${JSON.stringify(options ?? {})} gives ${expected}`, async () => {
    for (const [name, storage] of Object.entries(storages)) {
      const found = await resolveImport(storage, specifier, options).catch(({ code }) => code);
      assert.equal(found, expected && expected.replace("~", "node_modules/"), name);
    }
  });
}

test("a linked package has its real path, and finds what lies beside that", async () => {
  const folder = tempFolder({
    "store/node_modules/a/index.js": "",
    "store/node_modules/b/index.js": "",
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync("../store/node_modules/a", join(folder, "node_modules/a"));
  symlinkSync("circle", join(folder, "node_modules/circle"));
  const storage = diskStorage(folder);
  assert.equal(await resolveImport(storage, "a"), "store/node_modules/a/index.js");
  const from = "node_modules/a/index.js";
  assert.equal(await resolveImport(storage, "b", { from }), "store/node_modules/b/index.js");
  await assert.rejects(resolveImport(storage, "circle"), { code: NOT_FOUND });
});

test("a storage that fails is not taken for an absent file", async () => {
  const storage = { ...storages.least, read: () => Promise.reject(new Error("down")) };
  await assert.rejects(resolveImport(storage, "plain"), /down/);
});
