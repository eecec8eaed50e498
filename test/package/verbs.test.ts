import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import lading, * as named from "../../mod.ts";
import { listTree, readTree, tempFolder } from "../support/folders.ts";
import { readStorage, refusal, registryFor } from "../support/loopback.ts";
import { stall } from "../support/origin.ts";
import { integrityOf, packageTarball, tar } from "../support/tarballs.ts";

const manifest = { name: "@s/Pkg", version: "1.2.0" };
const FILES = { "package.json": JSON.stringify(manifest), "lib/a.js": "one" };

async function setUp(t, settings) {
  const registry = await registryFor(t, settings);
  const published = registry.publish(manifest, FILES);
  const paths = () => registry.requests.splice(0).map(({ path }) => path);
  return { registry, published, paths, options: registry.options };
}

test("each verb is a named export, a member of the default export and a client's method", () => {
  const verbs = Object.keys(lading);
  assert.deepEqual(Object.keys(named.createClient()), verbs);
  assert.equal(verbs.length, 13);
  for (const verb of verbs) assert.equal(named[verb], lading[verb]);
});

test("extract() writes the files and gives a counted receipt", async (t) => {
  const { registry, published, options } = await setUp(t);
  const folder = join(tempFolder(), "a/b");
  assert.deepEqual(await lading.extract("@s/Pkg@1", folder, options), {
    ...manifest,
    from: "@s/Pkg@1",
    resolved: published.url,
    integrity: published.integrity,
    size: published.tarball.length,
    unpackedSize: Object.values(FILES).join("").length,
    fileCount: 2,
    signature: { status: "verified", keyid: registry.signer.key.keyid },
    provenance: { status: "skipped" },
    warnings: [],
  });
  assert.deepEqual(readTree(folder), FILES);
  const storage = named.memoryStorage();
  await lading.extract("alias@npm:@s/Pkg", named.scopeStorage(storage, "x"), options);
  assert.deepEqual(await readStorage(named.scopeStorage(storage, "x")), FILES);
});

test("tarball() gives the bytes, a file or a stream, each with the receipt", async (t) => {
  const { published: { tarball, integrity }, options } = await setUp(t);
  const bytes = await lading.tarball("@s/Pkg", options);
  assert.deepEqual([Buffer.from(bytes), bytes.integrity], [tarball, integrity]);
  const path = join(tempFolder(), "new/a.tgz");
  assert.equal((await lading.tarball.file("@s/Pkg", path, options)).size, tarball.length);
  assert.deepEqual(readFileSync(path), tarball);
  const streamed = await lading.tarball.stream("@s/Pkg", async (body) => {
    return [Buffer.from(await new Response(body).arrayBuffer()), body.integrity];
  }, options);
  assert.deepEqual(streamed, [tarball, integrity]);
});

test("unpack() gives the manifest and the files that pass the filter", async (t) => {
  const { options } = await setUp(t);
  const result = await lading.unpack("@s/Pkg", {
    ...options,
    filter: (path) => /\.js$/.test(path),
  });
  assert.deepEqual([...result.files], [["lib/a.js", new TextEncoder().encode("one")]]);
  assert.deepEqual([result.manifest._id, result.fileCount, result.unpackedSize], [
    "@s/Pkg@1.2.0",
    1,
    3,
  ]);
});

test("verify() looks for provenance, reads the archive, and writes nothing", async (t) => {
  const { registry, options } = await setUp(t);
  const cache = tempFolder();
  const { provenance, fileCount } = await lading.verify("@s/Pkg", { ...options, cache });
  assert.deepEqual([provenance.status, fileCount, listTree(cache)], ["missing", 2, []]);
  assert.equal((await lading.open("@s/Pkg", options).verify()).provenance.status, "missing");
  const forged = {
    attestations: [{ predicateType: "https://slsa.dev/provenance/v1", bundle: {} }],
  };
  registry.publish({ name: "forged", version: "1.0.0" }, {}, { attestations: forged });
  await refusal(lading.verify("forged", options), "EATTESTATIONVERIFY");
  await refusal(lading.open("forged", options).verify(), "EATTESTATIONVERIFY");
});

test("open() resolves and downloads once, and no caller can spoil its bytes", async (t) => {
  const { registry, paths, options } = await setUp(t);
  const plain = tar([{ name: "p/package.json", body: "{}" }, { name: "p/a", body: "one" }]);
  const { path } = registry.publishTarball(plain, { manifest: { name: "a", version: "1.0.0" } });
  const pkg = lading.open("a", options);
  (await pkg.tarball()).fill(0);
  (await pkg.unpack()).files.get("a").fill(0);
  registry.publish({ name: "a", version: "2.0.0" });
  assert.equal((await pkg.manifest()).version, "1.0.0");
  assert.deepEqual(Buffer.from(await pkg.tarball()), plain);
  assert.deepEqual(paths(), ["/a/latest", path]);
});

test("onProgress goes through the phases, and ends each at its total", async (t) => {
  const { published, options } = await setUp(t);
  const events = [];
  await lading.unpack("@s/Pkg@1", { ...options, onProgress: (event) => events.push(event) });
  const last = Object.fromEntries(
    events.map(({ phase, loaded, total }) => [phase, [loaded, total]]),
  );
  assert.deepEqual(Object.keys(last), ["resolve", "verify", "download", "extract"]);
  assert.deepEqual(last.download, [published.tarball.length, published.tarball.length]);
  assert.deepEqual(last.extract, [38, 38]);
  assert.ok(events.every(({ spec }) => spec === "@s/Pkg@1"));
});

test("an abort in any phase rejects with its reason, and leaves nothing", async (t) => {
  const { registry, published, options } = await setUp(t);
  const reason = new Error("enough");
  for (const phase of ["resolve", "verify", "download", "extract", "stalled"]) {
    const controller = new AbortController();
    const abort = () => controller.abort(reason);
    if (phase === "stalled") {
      registry.intercept(
        published.path,
        (_, response) => stall(published.tarball, 9, {}, abort)(response),
      );
    }
    const onProgress = (progress) => progress.phase === phase && abort();
    const folder = tempFolder();
    const call = { ...options, signal: controller.signal, onProgress };
    await assert.rejects(
      lading.extract("@s/Pkg", join(folder, "a/b"), call),
      (error) => error === reason,
    );
    assert.deepEqual(await named.diskStorage(folder).children(""), []);
  }
});

test("a failure of the caller's own function is passed on as it is", async (t) => {
  const { options } = await setUp(t);
  const failure = new Error("mine");
  const fail = () => assert.fail(failure);
  const isMine = (error) => error === failure;
  await assert.rejects(
    lading.extract("@s/Pkg", tempFolder(), { ...options, filter: fail }),
    isMine,
  );
  await assert.rejects(lading.tarball.stream("@s/Pkg", fail, options), isMine);
});

test("a client lays a call's options over its own", async (t) => {
  const { registry, options } = await setUp(t);
  registry.publish({ ...manifest, version: "2.0.0-rc.1" }, FILES, { tag: "next" });
  const client = named.createClient({ ...options, defaultTag: "next", limits: { entries: 1 } });
  assert.equal((await client.manifest("@s/Pkg", { defaultTag: undefined })).version, "2.0.0-rc.1");
  assert.equal((await client.manifest("@s/Pkg", { defaultTag: "latest" })).version, "1.2.0");
  await refusal(client.unpack("@s/Pkg", { limits: { tarballBytes: 1e6 } }), "ELIMIT");
});

test("an option that is unknown, misplaced or of the wrong kind is refused", async (t) => {
  const { paths, options } = await setUp(t);
  const wrong = [
    { verifySignature: true },
    { verifySignatures: "yes" },
    { dryRun: true },
    { token: "s3cret" },
    { agent: {} },
    { registry: "registry.example" },
    { integrity: "md5-abcd" },
    { limits: { entries: "9" } },
    { umask: "022" },
    { cache: {} },
    { signal: {} },
    { before: "soon" },
    { allowGit: true },
  ];
  for (const option of wrong) {
    const error = await refusal(lading.unpack("a", { ...options, ...option }), "EINVALIDOPTION");
    assert.equal(error.option, Object.keys(option)[0]);
    assert.doesNotMatch(error.message, /s3cret/);
  }
  await refusal(lading.extract("a", undefined, options), "EINVALIDOPTION");
  await refusal(lading.extract("a", "", options), "EINVALIDOPTION");
  await refusal(lading.manifest("a", "options"), "EINVALIDOPTION");
  await refusal(lading.manifest(undefined, options), "EINVALIDSPEC");
  await refusal(lading.manifest("^1.0.0", options), "EINVALIDSPEC");
  assert.throws(() => named.createClient({ timeout: "1s" }), { code: "EINVALIDOPTION" });
  assert.deepEqual(paths(), []);
});

test("a lockfile's resolved and integrity decide, and the signature is still checked", async (t) => {
  const { registry, published, paths, options } = await setUp(t);
  registry.publish({ ...manifest, version: "1.3.0" });
  const locked = { ...options, resolved: published.url, integrity: published.integrity };
  for (const spec of ["@s/Pkg@1.2.0", "@s/Pkg@^1", "@s/Pkg"]) {
    const { version, signature } = await lading.unpack(spec, locked);
    assert.deepEqual([version, signature.status], ["1.2.0", "verified"]);
  }
  paths();
  const bare = await lading.unpack("@s/Pkg@1.2.0", { ...locked, verifySignatures: false });
  assert.deepEqual([bare.manifest._id, paths()], ["@s/Pkg@1.2.0", [published.path]]);

  registry.edit("@s/Pkg", ({ versions }) => delete versions["1.2.0"]);
  const { signature, warnings } = await lading.unpack("@s/Pkg@1.2.0", locked);
  assert.deepEqual([signature.status, warnings[0].code], ["skipped", "SIGNATURESKIPPED"]);
  await refusal(lading.unpack("@s/Pkg@1.2.0", { ...locked, verifySignatures: true }), "ETARGET");
});

test("a tarball is held to the caller's hash and to the registry's", async (t) => {
  const { registry, options } = await setUp(t, { sign: false });
  const old = registry.publish({ name: "old", version: "1.0.0" }, {}, {
    dist: { integrity: undefined },
  });
  const sha1 = integrityOf(old.tarball, "sha1");
  assert.equal((await lading.tarball("old", options)).integrity, sha1);
  const both = await lading.tarball("old", {
    ...options,
    integrity: { toString: () => old.integrity },
  });
  assert.equal(both.integrity, `${sha1} ${old.integrity}`);
  await refusal(lading.tarball("old", { ...options, integrity: integrityOf("x") }), "EINTEGRITY");
  await refusal(
    lading.manifest("@s/Pkg", { ...options, integrity: integrityOf("x") }),
    "EINTEGRITY",
  );

  registry.edit("old", ({ versions }) => delete versions["1.0.0"].dist.shasum);
  const { integrity, warnings } = await lading.tarball("old", options);
  assert.deepEqual([integrity, warnings[0].code], [old.integrity, "NOINTEGRITY"]);
});

test("a package.json that contradicts the registry's entry gives a warning", async (t) => {
  const { registry, options } = await setUp(t);
  for (const [version, codes] of [["v1.0.0+b", []], ["2.0.0", ["MANIFESTDIFFERS"]]]) {
    const tarball = packageTarball({ name: "a", version });
    registry.publishTarball(tarball, { manifest: { name: "a", version: "1.0.0" } });
    assert.deepEqual((await lading.unpack("a", options)).warnings.map(({ code }) => code), codes);
  }
});

test("__proto__ and constructor are names like any other", async (t) => {
  const { registry, options } = await setUp(t);
  const files = JSON.parse('{ "__proto__/constructor": "one", "toString": "two" }');
  registry.publish({ name: "constructor", version: "1.0.0" }, files, { tag: "constructor" });
  const result = await lading.unpack("constructor@constructor", options);
  assert.deepEqual([...result.files.keys()], ["package.json", ...Object.keys(files)]);
  for (const tag of ["__proto__", "toString"]) {
    await refusal(lading.manifest(`constructor@${tag}`, options), "ETARGET");
  }
  await refusal(lading.manifest("__proto__@1", options), "EINVALIDPACKAGENAME");
  await refusal(lading.manifest("@s/__proto__", options), "E404");
});
