// Audits the lockfiles that the real package managers write, as they are and after tampering.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { auditSignatures } from "../../mod.ts";
import { listLockedPackages } from "../../src/project/lockfiles/formats.ts";
import { tempFolder } from "../support/folders.ts";
import { lockWith, managers } from "../support/package-managers.ts";
import { OTHER_HASH } from "./projects.ts";
import { projectFor, startServers } from "./real-projects.ts";

const TOOLS = ["pnpm-8", "pnpm-12", "yarn-1", "yarn-4", "bun", "deno"];
const FOR_ALL = "@corp/lib app carrier forced host leaf listed member-leaf mended native plugin";
const FOR_DEVELOPMENT = ["dev-leaf", "member-tool", "tool"];

let servers;
before(async () => servers = await startServers());
after(() => servers.close());

const faultsOf = ({ invalid, missing }) => [...invalid, ...missing].map(({ code }) => code);
const hashOf = (id) => servers.hashes[id];

/** For each tool, an edit that gives `tool` the package `host` in place of its `dev-leaf`. */
const DISGUISES = {
  "pnpm-8": (text) => text.replace("dev-leaf: 1.0.0", "dev-leaf: /host@1.0.0"),
  "pnpm-12": (text) => text.replace("dev-leaf: 1.0.0", "dev-leaf: host@1.0.0"),
  "yarn-1": (text) =>
    text.replace("dev-leaf latest", 'dev-leaf "npm:host@1"')
      .replace("\nhost@^1.0.0:", '\n"dev-leaf@npm:host@1", host@^1.0.0:'),
  "yarn-4": (text) => text.replace('"dev-leaf@npm:1.0.0"', '"host@npm:1.0.0"'),
  bun: (text) => text.replace(/("dev-leaf": )\[.*/, `$1${/"host": (\[.*)/.exec(text)[1]}`),
  deno: (text) => text.replace('"dev-leaf",', '"dev-leaf@npm:host@1.0.0",'),
};

for (const tool of TOOLS) {
  describe(tool, () => {
    const { lockfile } = managers[tool];
    const hasAddresses = tool !== "deno";
    let files, text;
    before(async () => {
      files = projectFor(tool, servers);
      const folder = tempFolder(files);
      await lockWith(tool, folder, servers.registry);
      text = readFileSync(join(folder, lockfile), "utf8");
    });
    const audit = (changed = text, options, more) =>
      auditSignatures(tempFolder({ ...files, [lockfile]: changed, ...more }), {
        ...servers.options,
        ...options,
      });
    const asking = (dependencies) => {
      const manifest = JSON.parse(files["package.json"]);
      Object.assign(manifest.dependencies, dependencies);
      return { "package.json": JSON.stringify(manifest) };
    };
    function list(content = text) {
      const manifests = new Map(["", "packages/member"].map((folder) => [
        folder,
        JSON.parse(files[join(folder, "package.json")]),
      ]));
      return listLockedPackages(
        { file: "copy", bytes: new TextEncoder().encode(content) },
        manifests,
      );
    }

    test("a lockfile as the tool wrote it passes", async () => {
      const report = await audit();
      assert.deepEqual(faultsOf(report), []);
      assert.deepEqual(
        report.warnings.map(({ code }) => code),
        tool === "yarn-4" ? ["UNPINNED"] : [],
      );
      assert.deepEqual([report.ok, report.source], [true, lockfile]);
      assert.equal(report.verified.signatures, report.audited);
      assert.equal(report.unpinned, tool === "yarn-4" ? report.audited : 0);
      const each = Number(hasAddresses);
      assert.deepEqual(report.skipped, {
        ...{ git: each, remote: each, file: each, workspace: 1 + each },
        ...{ bundled: Number(tool === "bun"), omitted: 0 },
      });
      const listed = list().filter(({ source, inBundle }) => source === "registry" && !inBundle);
      assert.equal(report.audited, listed.length);
      const names = new Set(listed.map(({ name }) => name));
      for (const name of [...FOR_ALL.split(" "), ...FOR_DEVELOPMENT]) {
        assert.ok(names.has(name), name);
      }
    });

    test("its list says what is for development, optional, patched and from elsewhere", () => {
      const namesWith = (has) => [...new Set(list().filter(has).map(({ name }) => name))].sort();
      assert.deepEqual(namesWith(({ dev }) => dev), FOR_DEVELOPMENT);
      assert.deepEqual(
        namesWith(({ optional }) => optional),
        hasAddresses ? ["extra", "native"] : ["native"],
      );
      assert.deepEqual(
        namesWith(({ patched }) => patched),
        /yarn-1|deno/.test(tool) ? [] : ["mended"],
      );
      const addresses = list().filter(({ source }) => /git|file|remote/.test(source))
        .map(({ source, resolved }) => `${source} ${resolved}`).sort();
      assert.deepEqual(
        addresses,
        hasAddresses
          ? [
            "file file:vendor/packed.tgz",
            `git git+${servers.git.url}repo.git#${servers.commit}`,
            `remote ${servers.registry.url}files/far.tgz`,
          ]
          : [],
      );
    });

    test("omit leaves out what only development needs", async () => {
      const report = await audit(text, { omit: ["dev"] });
      assert.deepEqual([report.ok, report.skipped.omitted], [true, FOR_DEVELOPMENT.length]);
    });

    test("without a package.json, the lockfile is audited by its own word", async () => {
      const report = await auditSignatures(tempFolder({ [lockfile]: text }), servers.options);
      // Yarn does not record the resolution that explains one version.
      const unexplained = tool === "yarn-1" ? ["forced"] : [];
      assert.deepEqual(report.invalid.map(({ name }) => name), unexplained);
      assert.equal(report.audited, (await audit()).audited);
    });

    test("CRLF, a BOM and other quotes change nothing", () => {
      assert.deepEqual(list(`\ufeff${text.replaceAll("\n", "\r\n")}`), list());
      if (/bun|deno/.test(tool)) return;
      const requoted = text.replace(/["']/g, (mark) => mark === '"' ? "'" : '"');
      assert.deepEqual(list(requoted), list());
    });

    test("a signature that does not match is found, with the way to its package", async (t) => {
      const { registry } = servers;
      t.after(registry.intercept("/dev-leaf/1.0.0", (_, response) => {
        const dist = { integrity: hashOf("dev-leaf@1.0.0"), tarball: `${registry.url}a.tgz` };
        dist.signatures = [registry.signer.sign("dev-leaf", "1.0.0", OTHER_HASH)];
        response.end(JSON.stringify({ name: "dev-leaf", version: "1.0.0", dist }));
      }));
      const { invalid } = await audit();
      assert.deepEqual(
        invalid.map(({ code, path, direct, type }) => [code, path, direct, type]),
        [["EINTEGRITYSIGNATURE", ["tool@1.0.0", "dev-leaf@1.0.0"], false, "dependencies"]],
      );
    });

    test("another hash fails", { skip: tool === "yarn-4" && "it records none" }, async () => {
      const report = await audit(text.replace(hashOf("host@1.0.0"), OTHER_HASH));
      assert.deepEqual(faultsOf(report), ["EINTEGRITY"]);
    });

    test("a signed package under another's name fails", async () => {
      const { invalid } = await audit(DISGUISES[tool](text));
      assert.deepEqual(
        invalid.map(({ code, wanted, found }) => [code, wanted, found]),
        [["ELOCKFILEMISMATCH", "dev-leaf@latest", "host@1.0.0"]],
      );
    });

    test("a URL of another package fails", async () => {
      const [ours, theirs] = ["host", "evil"].map((it) =>
        `${servers.registry.url}${it}/-/${it}-1.0.0.tgz`
      );
      const hash = hashOf("host@1.0.0");
      const changed = text.includes(ours)
        ? text.replace(ours, theirs)
        : tool === "yarn-4"
        ? text.replace(
          '"host@npm:1.0.0"',
          `"host@npm:1.0.0::__archiveUrl=${encodeURIComponent(theirs)}"`,
        )
        : text.replace(hash, `${hash}, tarball: ${theirs}`);
      const { invalid } = await audit(changed);
      assert.deepEqual(
        invalid.map(({ code, wanted, found }) => [code, wanted, found]),
        [["ELOCKFILEMISMATCH", "host@1.0.0", "evil@1.0.0"]],
      );
    });

    test("an override counts only where the project has it", async () => {
      const without = Object.entries(files).filter(([path]) => /^(package.json|pnpm-w)/.test(path))
        .map(([path, content]) => [path, content.replace(/forced(?="?: ?"?2)/, "other")]);
      const { invalid } = await audit(text, {}, Object.fromEntries(without));
      // Yarn 4 files the entry under the override, so that nothing leads to it any more.
      const wanted = tool === "yarn-4" ? [] : ["forced ELOCKFILEMISMATCH"];
      assert.deepEqual(invalid.map(({ name, code }) => `${name} ${code}`), wanted);
    });

    test("an address that package.json does not name fails", { skip: !hasAddresses }, async () => {
      const more = asking({ far: "^3.0.0", cloned: "^4.0.0", packed: "^5.0.0", folder: "^6.0.0" });
      const report = await audit(text, {}, more);
      assert.deepEqual(faultsOf(report), Array(4).fill("ELOCKFILEMISMATCH"));
    });
  });
}
