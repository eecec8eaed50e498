import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { Agent } from "node:http";
import { join } from "node:path";
import process from "node:process";
import { Readable } from "node:stream";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import pack from "../../src/adapters/libnpmpack.ts";
import pacote from "../../src/adapters/pacote.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { createRepository, startGitHttp } from "../support/git.ts";
import { registryFor } from "../support/loopback.ts";
import { freePort } from "../support/ports.ts";
import { stock } from "../support/projects.ts";
import { startRegistry } from "../support/registry.ts";
import { integrityOf, packageTarball } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";
import { provenanceOf, publishAttested } from "../trust/support/attestations.ts";
import { createSigstore } from "../trust/support/sigstore.ts";

const [real, npa, ssri] = ["pacote", "npm-package-arg", "ssri"].map((name) => requireTool(name));
const Arborist = requireTool("@npmcli/arborist");
const registry = await startRegistry();
after(registry.close);
stock(registry, {
  "a@1.0.0": { scripts: { install: "x" }, bin: "index.js" },
  "a@1.1.0": {},
  "a@2.0.0": {},
});
const options = { registry: registry.url, tufMirror: false, Arborist };
const address = `${registry.url}a/-/a-1.0.0.tgz`;
const folderOf = (fields) =>
  tempFolder({ "package.json": JSON.stringify({ name: "f", version: "1.0.0", ...fields }) });

/** Gives what a call gives, or the named fields of its error, which must be the same as pacote's. */
async function likePacote(call, fields = ["code"]) {
  const describe = (error) => Object.fromEntries(fields.map((name) => [name, error[name]]));
  const results = [];
  for (const library of [pacote, real]) {
    const result = await Promise.resolve(library).then(call).catch(describe);
    results.push(JSON.parse(JSON.stringify(result)));
  }
  assert.deepEqual(...results);
  return results[0];
}

test("it has pacote's exports, and each verb gives what pacote's does", async () => {
  assert.deepEqual(Object.keys(pacote), Object.keys(real));
  const file = join(
    tempFolder({ "t.tgz": packageTarball({ name: "t", version: "1.0.0" }) }),
    "t.tgz",
  );
  const specs = ["a@1.0.0", "a", "b@npm:a@1", address, `x@${address}?token=abc`, file, folderOf()];
  for (const spec of specs) {
    // pacote learns a new hash only by way of its cache.
    const given = () => ({ ...options, fullMetadata: true, cache: tempFolder() });
    assert.ok((await likePacote((it) => it.manifest(spec, given())))._resolved);
    await likePacote((it) => it.resolve(npa(spec), given()));
    await likePacote(async (it) => (await it.packument(spec, given())).versions);
    const result = await likePacote(async (it) => {
      const bytes = await it.tarball(spec, given());
      return [
        Buffer.isBuffer(bytes),
        bytes.toString("base64"),
        bytes.from,
        bytes.resolved,
        bytes.integrity,
      ];
    });
    assert.equal(result[0], true, spec);
  }
});

test("it takes all of npm's configuration, and reads no npmrc", async () => {
  const { definitions, flatten } = requireTool(
    "./node_modules/npm-11/node_modules/@npmcli/config/lib/definitions",
  );
  const defaults = Object.entries(definitions).map(([name, setting]) => [name, setting.default]);
  const where = tempFolder({
    ".npmrc": "before=2000-01-01\n@x:registry=nonsense",
    "package.json": "{}",
  });
  const flat = flatten({ ...Object.fromEntries(defaults), cache: tempFolder() }, {});
  const given = { ...flat, ...options, where, workspaces: [], provenance: true };
  assert.equal((await pacote.manifest("a@1", given)).version, "1.1.0");
  assert.ok(await pack(folderOf(), given));
});

test("no security setting is passed over", async () => {
  const refusals = [
    ["a", { allowRegistry: "none" }, "EALLOWREGISTRY"],
    [address, { allowRemote: "root" }, "EALLOWREMOTE"],
    [folderOf({ scripts: { prepare: "exit 1" } }), { allowDirectory: "none" }, "EALLOWDIRECTORY"],
    ["a", { before: new Date(0) }, "ENOVERSIONS"],
    ["a", { minReleaseAge: 36500 }, "ENOVERSIONS"],
    ["a", { verifySignatures: true }, "EMISSINGSIGNATUREKEY"],
    ["a", { provenance: { repository: "a/b" } }, "EMISSINGATTESTATION"],
    ["a", { offline: true }, "ENOTCACHED"],
    ["a", { limits: { tarballBytes: 9 } }, "ELIMIT"],
    ["a", { strictSSL: "no" }, "EINVALIDOPTION"],
    ["a", { allowGitIgnore: true }, "EINVALIDOPTION"],
    ["a@1.0.0", { integrity: ssri.fromData("other") }, "EINTEGRITY"],
    [address, { integrity: ssri.fromData("other") }, "EINTEGRITY"],
    [folderOf(), { integrity: ssri.fromData("other") }, "EINTEGRITY"],
  ];
  for (const [spec, more, code] of refusals) {
    await assert.rejects(pacote.tarball(spec, { ...options, ...more }), { code }, code);
  }
  assert.ok(await pacote.tarball(address, { ...options, allowRemote: "root", _isRoot: true }));
});

test("a parsed folder keeps its base", async () => {
  const base = tempFolder({ "a b#c%20/package.json": '{ "name": "near", "version": "1.0.0" }' });
  const { name } = await likePacote((it) => it.manifest(npa("file:a b#c%20", base)));
  assert.equal(name, "near");
});

test("credentials go where they are meant to", async (t) => {
  const [closed, other] = [await registryFor(t, { token: "right" }), await registryFor(t)];
  closed.publish({ name: "a", version: "1.0.0" });
  other.publish({ name: "@o/a", version: "1.0.0" });
  const base = { registry: closed.url, "@o:registry": other.url, tufMirror: false };
  const named = `${closed.url.slice("http:".length)}:_authToken`;
  const accepted = [
    { token: "right" },
    { token: "wrong", [named]: "right" },
    { [named]: "wrong", forceAuth: { token: "right" } },
    { [named]: "wrong", forceAuth: { [named]: "right" } },
    { [named]: "right", "//gone.example/:certfile": "gone", "//gone.example/:keyfile": "gone" },
  ];
  for (const more of accepted) assert.ok(await pacote.tarball("a", { ...base, ...more }));
  await assert.rejects(pacote.tarball("a", { ...base, [named]: "right", forceAuth: {} }), {
    code: "E401",
  });
  await pacote.tarball("@o/a", { ...base, token: "right" });
  assert.deepEqual(other.requests.filter(({ headers }) => headers.authorization), []);
});

test("errors have pacote's codes and fields", async (t) => {
  const answers = {
    otp: [401, { "www-authenticate": "OTP" }, "{}"],
    words: [401, {}, "needs a one-time password"],
    ip: [401, { "www-authenticate": "ipaddress" }, ""],
    basic: [401, { "www-authenticate": "Basic" }, ""],
    policy: [403, {}, '{ "error": "Not here" }'],
  };
  const fields = ["name", "message", "code", "statusCode", "pkgid", "uri", "method", "body"];
  for (const [name, [status, headers, body]] of Object.entries(answers)) {
    t.after(
      registry.intercept(
        `/${name}`,
        (_, response) => response.writeHead(status, headers).end(body),
      ),
    );
    assert.equal(
      (await likePacote((it) => it.manifest(`${name}@1`, options), fields)).statusCode,
      status,
    );
  }
  await likePacote((it) => it.packument("nobody", options), fields);
  await likePacote((it) => it.manifest("a@9", options), [
    "message",
    "code",
    "name",
    "wanted",
    "versions",
    "type",
  ]);
  await likePacote((it) => it.manifest("a", { allowRegistry: "none" }), ["code", "package"]);
  await likePacote((it) => it.manifest("a", { ...options, signal: AbortSignal.abort() }), [
    "name",
    "type",
  ]);
  const down = { registry: `http://127.0.0.1:${await freePort()}/` };
  const refused = await likePacote((it) => it.manifest("a", down), [
    "name",
    "message",
    "code",
    "errno",
    "type",
  ]);
  assert.equal(refused.errno, "ECONNREFUSED");
  const { headers } = await pacote.manifest("otp", options).catch((error) => error);
  assert.deepEqual(headers["www-authenticate"], ["OTP"]);
});

test("a message does not repeat a token that the server echoes", async (t) => {
  t.after(
    registry.intercept(
      "/echo",
      ({ headers }, response) =>
        response.writeHead(403).end(JSON.stringify({ error: `Bad ${headers.authorization}` })),
    ),
  );
  const { message } = await pacote.manifest("echo", { ...options, token: "SECRETword" }).catch((
    error,
  ) => error);
  assert.match(message, /^403 Forbidden - GET .* - Bad .*\*\*\*$/);
});

test("otp is sent, and otpPrompt is asked for one", async (t) => {
  t.after(
    registry.intercept(
      "/a",
      ({ headers }, response, proceed) =>
        headers["npm-otp"] === "123456"
          ? proceed()
          : response.writeHead(401, { "www-authenticate": "OTP" }).end(),
    ),
  );
  assert.ok(await pacote.manifest("a", { ...options, otp: 123456 }));
  assert.ok(await pacote.tarball("a", { ...options, otpPrompt: () => "123456" }));
  await assert.rejects(pacote.manifest("a", { ...options, otpPrompt: () => "" }), { code: "EOTP" });
});

test("avoid, avoidStrict and includeStaged", async () => {
  for (const avoid of ["1.1.0", "1.0.0", "1", "*"]) {
    for (const avoidStrict of [false, true]) {
      await likePacote((it) => it.manifest("a@1.0.0", { ...options, avoid, avoidStrict }));
    }
  }
  const strict = { ...options, avoid: "1", avoidStrict: true };
  assert.match((await pacote.tarball("a@1", strict)).resolved, /a-2\.0\.0/);
  stock(registry, { "staged@1.0.0": {}, "staged@2.0.0": {} });
  registry.edit("staged", (packument) => {
    packument.stagedVersions = { versions: { "2.0.0": packument.versions["2.0.0"] } };
    delete packument.versions["2.0.0"];
  });
  const staged = { ...options, includeStaged: true, fullMetadata: true };
  assert.equal((await likePacote((it) => it.manifest("staged@2", staged))).version, "2.0.0");
});

test("signatures are checked unasked, and attestations come with their bundles", async () => {
  const sigstore = createSigstore();
  let served;
  publishAttested(registry, { name: "proven", version: "1.0.0" }, (release) => {
    served = [provenanceOf(sigstore, release)];
    return served;
  });
  const trusting = {
    ...options,
    [`${registry.url.slice("http:".length)}:_keys`]: [registry.signer.key],
  };
  const asked = {
    verifySignatures: true,
    verifyAttestations: true,
    trustedRoot: sigstore.trustedRoot,
  };
  const manifest = await pacote.manifest("proven", { ...trusting, ...asked });
  assert.deepEqual(manifest._attestationBundles, JSON.parse(JSON.stringify(served)));
  assert.ok(manifest._signatures.length > 0 && manifest._attestations.url && manifest._time);
  assert.equal((await pacote.manifest("proven", options))._attestationBundles, undefined);

  const integrity = integrityOf(Buffer.from("other"));
  const { url } = registry.publish({ name: "altered", version: "1.0.0" }, {}, {
    dist: { integrity },
  });
  const error = { code: "EINTEGRITYSIGNATURE", resolved: url, integrity };
  await assert.rejects(pacote.manifest("altered", trusting), error);
});

test("extract replaces a folder, but only with what is verified", async () => {
  const folder = tempFolder({ "old.txt": "old", "node_modules/x/index.js": "nested" });
  const wrong = { ...options, integrity: integrityOf(Buffer.from("other")) };
  await assert.rejects(pacote.extract(address, folder, wrong), { code: "EINTEGRITY" });
  assert.equal(readTree(folder)["old.txt"], "old");
  const result = await pacote.extract("a@1.0.0", folder, options);
  assert.deepEqual(result, await real.extract("a@1.0.0", tempFolder(), options));
  assert.deepEqual(Object.keys(readTree(folder)), [
    "index.js",
    "node_modules/x/index.js",
    "package.json",
  ]);
});

test("tarball.stream gives a Node stream, and tarball.file makes its folder", async () => {
  const bytes = await pacote.tarball("a", options);
  const streamed = await pacote.tarball.stream("a", (stream) => {
    assert.ok(stream instanceof Readable);
    assert.deepEqual([stream.from, stream.resolved, stream.integrity], [
      bytes.from,
      bytes.resolved,
      bytes.integrity,
    ]);
    return stream.concat();
  }, options);
  assert.ok(streamed.equals(bytes));
  assert.equal(
    await pacote.tarball.stream("a", (it) => it.resume().promise().then(() => 7), options),
    7,
  );
  const path = join(tempFolder(), "new/a.tgz");
  await pacote.tarball.file("a", path, options);
  assert.ok(readFileSync(path).equals(bytes));
});

test("a repository has no hash, and is built each time that its files are wanted", async () => {
  const log = join(tempFolder(), "log");
  const repository = createRepository();
  const scripts = { prepare: `echo prepare >> ${log}` };
  repository.commit({ "package.json": JSON.stringify({ name: "g", version: "1.0.0", scripts }) });
  const spec = `git+${pathToFileURL(repository.folder)}`;
  const npmBin = join(
    tempFolder({
      "npm.js": `require("fs").appendFileSync("${log}", process.argv[2] + "\\n")`,
    }),
    "npm.js",
  );
  const given = {
    ...options,
    npmBin,
    cache: tempFolder(),
    integrity: integrityOf(Buffer.from("x")),
  };
  const manifest = await likePacote((it) => it.manifest(spec, given));
  assert.ok(manifest._resolved && !("_integrity" in manifest));
  await pacote.tarball(spec, { ...given, ignoreScripts: true });
  assert.ok(!existsSync(log));
  repository.commit({ "later.js": "" });
  const folder = tempFolder();
  await pacote.extract(spec, folder, { ...given, resolved: manifest._resolved });
  assert.deepEqual(Object.keys(readTree(folder)), ["package.json"]);
  await pacote.tarball(manifest._resolved, given);
  assert.equal(readFileSync(log, "utf8"), "install\nprepare\n".repeat(2));
});

test("a repository's address keeps the login that npm needs to fetch it again", async (t) => {
  const root = tempFolder();
  const commit = createRepository(root).commit({ "package.json": '{ "name": "g" }' });
  const server = await startGitHttp(root, { login: "me:word" });
  t.after(server.close);
  const spec = `git+${server.url.replace("//", "//me:word@")}repo.git`;
  const { _resolved } = await pacote.manifest(spec, { ...options, token: "for the registry" });
  assert.equal(_resolved, `${spec}#${commit}`);
  assert.equal((await pacote.tarball(_resolved, options)).resolved, _resolved);
  await likePacote(async (it) => {
    const fetcher = new it.GitFetcher(`a/b#${commit}`, { offline: true });
    return [fetcher.from, fetcher.resolved, fetcher.resolvedSha, await fetcher.resolve()];
  });
});

test("requests are logged, and go through the caller's agent", async (t) => {
  const lines = [];
  const listener = (...words) => lines.push(words.join(" ").replace(/ \d+ms/, ""));
  process.on("log", listener);
  t.after(() => process.off("log", listener));
  const agent = new Agent();
  const connect = t.mock.method(agent, "createConnection");
  const given = { ...options, agent, cache: tempFolder(), verifySignatures: false };
  await pacote.tarball("a@1.0.0", given);
  await pacote.tarball("a@1.0.0", given);
  assert.deepEqual(lines, [
    `http fetch GET 200 ${registry.url}a (cache miss)`,
    `http fetch GET 200 ${address} (cache miss)`,
    `http cache ${registry.url}a (cache hit)`,
    "http cache a@1.0.0 (cache hit)",
  ]);
  assert.equal(connect.mock.callCount(), 2);
});

test("the fetcher classes", async () => {
  const fetcher = new pacote.RegistryFetcher("a@1", options);
  assert.deepEqual([fetcher.from, fetcher.resolved, fetcher.packumentUrl], [
    "a@1",
    null,
    `${registry.url}a`,
  ]);
  const { integrity } = await fetcher.tarball();
  assert.deepEqual([fetcher.package.version, fetcher.integrity], ["1.1.0", integrity]);
  const retriable = ["EINTEGRITY", "ENOENT", "E404"].map((code) =>
    fetcher.isRetriableError({ code })
  );
  assert.deepEqual(retriable, [true, true, false]);
  assert.throws(() => new pacote.GitFetcher("a@1", {}), TypeError);
  assert.throws(() => new pacote.FileFetcher("./a.tgz"), TypeError);
  const { hosted } = npa("github:a/b#c");
  await likePacote((it) =>
    [{}, { noCommittish: false }].map((how) => it.GitFetcher.repoUrl(hosted, how))
  );
  await likePacote((it) => it.DirFetcher.tarCreateOptions({ _resolved: "/a" }));
});

test("libnpmpack gives what the real one does, and writes only when told to", async () => {
  for (const spec of [folderOf({ name: "@s/f" }), "a@1.0.0"]) {
    const [ours, theirs] = await Promise.all([pack, requireTool("libnpmpack")].map(async (it) => {
      const packDestination = tempFolder();
      await it(spec, { ...options, packDestination });
      assert.deepEqual(readTree(packDestination), {});
      const given = { ...options, packDestination, dryRun: false, cache: tempFolder() };
      const { from, resolved, integrity } = await it(spec, given);
      return { from, resolved, integrity, files: readTree(packDestination, "hex") };
    }));
    assert.deepEqual(ours, theirs);
  }
});
