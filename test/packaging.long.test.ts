// The package as a user gets it: from a tarball and from git, installed outside the checkout.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { bundleForWeb } from "./support/bundle.ts";
import { listTree, readTree, tempFolder, writeTree } from "./support/folders.ts";
import { startRegistry } from "./support/registry.ts";
import { commands } from "./support/runtimes.ts";
import { projectRoot } from "./support/tools.ts";

const registry = await startRegistry();
after(registry.close);
registry.publish({ name: "greeting", version: "1.2.3" }, { "index.js": "hello" });
const { version } = JSON.parse(readFileSync(join(projectRoot, "package.json"), "utf8"));

async function run(cwd, [program, ...args], env) {
  const options = { cwd, env: { ...process.env, ...env } };
  return (await promisify(execFile)(program, args, options)).stdout.trim();
}

/** A repository of the working tree as it is now, with nothing installed or built. */
async function freshClone() {
  const folder = tempFolder();
  const listing = await run(projectRoot, ["git", "ls-files", "-z", "-co", "--exclude-standard"]);
  for (const path of listing.split("\0")) {
    if (path && existsSync(join(projectRoot, path))) {
      cpSync(join(projectRoot, path), join(folder, path));
    }
  }
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  await run(folder, ["git", "init", "-q"]);
  await run(folder, ["git", "add", "."]);
  await run(folder, ["git", ...author, "commit", "-q", "--no-gpg-sign", "-m", "Snapshot"]);
  return folder;
}

const extractArguments = [
  ...["extract", "greeting@1", "out/greeting", `--registry=${registry.url}`],
  ...["--npmrc=false", "--cache=false", "--tuf-mirror=false"],
];

async function installAndUse(spec, ...flags) {
  const folder = tempFolder({
    "package.json": '{ "type": "module" }',
    "main.js": `
      import lading, { unpack } from "lading";
      const { version, signature } = await unpack("greeting", ${JSON.stringify(registry.options)});
      console.log(version, signature.status, lading.unpack === unpack);
    `,
  });
  const install = ["install", "--prefer-offline", "--no-audit", ...flags, spec];
  const { stderr } = await promisify(execFile)("npm", install, { cwd: folder });
  assert.doesNotMatch(stderr, /install-scripts.*lading/);
  const installed = readdirSync(join(folder, "node_modules")).filter((name) => name[0] !== ".");
  assert.deepEqual(installed, ["lading"]);
  const extras = listTree(join(folder, "node_modules/lading")).filter((path) =>
    !/^(dist\/.*\.(c?js|d\.c?ts)|docs\/.*\.(md|svg)|package\.json|README\.md|LICENSE)$/.test(path)
  );
  assert.deepEqual(extras, []);

  assert.equal(await run(folder, [process.execPath, "main.js"]), "1.2.3 verified true");
  const command = join(folder, "node_modules/.bin/lading");
  assert.equal(await run(folder, [command, "--version"]), version);
  await run(folder, [command, ...extractArguments]);
  assert.equal(readTree(join(folder, "out"))["greeting/index.js"], "hello");
  return folder;
}

test("npm start works in a fresh clone, and prints nothing but the receipt", async () => {
  const folder = await freshClone();
  const args = ["npm", "start", "--silent", "--prefer-offline", "--", ...extractArguments];
  assert.equal(JSON.parse(await run(folder, args)).version, "1.2.3");
  assert.equal(readTree(join(folder, "out"))["greeting/index.js"], "hello");
  assert.equal(await run(folder, ["git", "status", "--porcelain"]), "");
});

test("installed from a git URL, the import and the command work", async () => {
  await installAndUse(`git+${pathToFileURL(await freshClone())}`, "--allow-git=all");
});

test("installed from npm pack, the import and the command work", async (t) => {
  const clone = await freshClone();
  symlinkSync(join(projectRoot, "node_modules"), join(clone, "node_modules"));
  await run(clone, ["npm", "pack"], { npm_config_registry: registry.url });
  const folder = await installAndUse(join(clone, `lading-${version}.tgz`));

  for (const runtime of ["deno", "bun"]) {
    await t.test(`it runs on ${runtime}`, async () => {
      assert.equal(await run(folder, [...commands[runtime], "main.js"]), "1.2.3 verified true");
    });
  }

  await t.test("it bundles for the web with no configuration", async () => {
    const code = await bundleForWeb(`import ${JSON.stringify(join(folder, "main.js"))};`, {});
    assert.equal(
      await run(tempFolder({ "a.mjs": code }), [process.execPath, "a.mjs"]),
      "1.2.3 verified true",
    );
  });

  await t.test("no module imports for effect alone, about which a bundler would warn", () => {
    const modules = Object.values(readTree(join(folder, "node_modules/lading/dist/src")));
    assert.deepEqual(modules.filter((text) => /(?:^|;)import ?"/m.test(text)), []);
  });

  await t.test("its declarations compile without Node's types", async () => {
    writeTree(folder, {
      "main.mts": `
        import { unpack } from "lading";
        export const files: Map<string, Uint8Array> = (await unpack("a")).files;
        // @ts-expect-error: the options are typed
        await unpack("a", { verifySignatures: 1 });
      `,
    });
    const tsc = [process.execPath, join(projectRoot, "node_modules/typescript/bin/tsc")];
    const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023"];
    assert.equal(await run(folder, [...tsc, ...flags, "main.mts"]), "");
    const nodeTypes = ["--types", "node", "--typeRoots", join(projectRoot, "node_modules/@types")];
    const withoutDom = [...tsc, ...flags, "--lib", "es2023", ...nodeTypes, "main.mts"];
    assert.equal(await run(folder, withoutDom), "");
  });

  await t.test("its bytes go into web APIs, and any Uint8Array still fits their place", async () => {
    const code = `
      import lading, { memoryStorage, type StorageBackend, tarball, unpack } from "lading";
      export async function use(own: Uint8Array): Promise<StorageBackend> {
        const { files } = await lading.unpack("a");
        new Response(await tarball("a"));
        new Blob([files.get("a")!, (await memoryStorage().read("a"))!]);
        files.set("b", own);
        let bytes = (await unpack("a")).files.get("a");
        bytes = own;
        // @ts-expect-error: they are bytes still
        bytes = "text";
        return { ...memoryStorage(), read: async () => own };
      }
    `;
    writeTree(folder, { "bytes.mts": code, "bytes.cts": code });
    const tsc = [process.execPath, join(projectRoot, "node_modules/typescript/bin/tsc")];
    const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2023"];
    assert.equal(await run(folder, [...tsc, ...flags, "bytes.mts", "bytes.cts"]), "");
  });

  await t.test("it knows npm's own registry, not the one that the build was set up with", async () => {
    const built = readTree(join(folder, "node_modules/lading/dist"));
    const [, url] = /builtInRegistry = "(https:[^"]+)"/.exec(Object.values(built).join("\n"));
    const naming = await run(clone, ["git", "grep", "-lF", new URL(url).host]).catch((e) => e.code);
    assert.equal(naming, 1, "No file of the repository may name that host");
  });
});
