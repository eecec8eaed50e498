// What registries in the field do, played by the loopback registry.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { createClient, manifest, unpack } from "../../mod.ts";
import { answer, breakOff, ok, redirect, startOrigin } from "../support/origin.ts";
import { bytesAnswer } from "../support/registry-answers.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";
import { integrityOf } from "../support/tarballs.ts";

const VERSION_DOCUMENT = /^\/(@a\/)?pkg\/[^/]+$/;
const isAbbreviated = ({ headers }) => headers.accept.includes("install-v1");

/** Each way of finding a version must still lead to 1.0.0, with its signature in this state. */
async function assertUsable({ options }, { name = "pkg", signature = "verified", ...more } = {}) {
  for (
    const [wanted, mode] of [["1.0.0"], ["^1"], ["^1", { packumentCache: new Map() }], ["^1", {
      fullMetadata: true,
    }]]
  ) {
    const found = await createClient({ ...options, ...more, ...mode }).unpack(`${name}@${wanted}`);
    assert.deepEqual(
      [String(Buffer.from(found.files.get("index.js"))), found.signature.status],
      ["1.0.0", signature],
    );
  }
}

/** Each changes a registry so that it behaves as the named one does. */
const quirks = {
  "Artifactory answers 406 unless application/json is acceptable"({ intercept }) {
    intercept(
      (path, { headers }) => !path.endsWith(".tgz") && !headers.accept.includes("application/json"),
      406,
    );
  },
  "CodeArtifact answers 406 unless anything is acceptable"({ intercept }) {
    intercept((_path, { headers }) => !headers.accept.includes("*/*"), 406);
  },
  "Azure sends the full packument whatever is asked for"({ intercept }) {
    intercept("/pkg", (request, _response, proceed) => (request.headers.accept = "*/*", proceed()));
  },
  "Azure answers 400 to Sec-Fetch-Mode"({ intercept }) {
    intercept((_path, { headers }) => "sec-fetch-mode" in headers, 400);
  },
  "a registry answers 404 to the abbreviated type"({ intercept }) {
    intercept((_path, request) => isAbbreviated(request), 404);
  },
  "GitHub Packages answers 405 for one version": ({ intercept }) =>
    intercept(VERSION_DOCUMENT, 405),
  "Nexus answers 400 for one version": ({ intercept }) => intercept(VERSION_DOCUMENT, 400),
  "Nexus answers 404 for one version": ({ intercept }) => intercept(VERSION_DOCUMENT, 404),
  "Artifactory leaves the signatures out of one version"({ put, first: { manifest } }) {
    const stripped = { ...manifest, dist: { ...manifest.dist, signatures: undefined } };
    for (const path of ["/pkg/1.0.0", "/pkg/latest"]) put(path, stripped);
  },
  "Artifactory has time.unpublished as null"({ edit }) {
    edit("pkg", ({ time }) => time.unpublished = null);
  },
  "a registry has no time": ({ edit }) => edit("pkg", (packument) => delete packument.time),
  "old versions are no strict semver"({ edit, first }) {
    edit("pkg", (packument) => {
      for (const version of ["0.4.0rc7", "1.0.0beta", "01.0"]) {
        packument.versions[version] = { ...first.manifest, version };
      }
      packument["dist-tags"].latest = "0.4.0rc7";
    });
  },
  "Artifactory and JSR name tarballs in their own way"({ put, release, first, url, intercept }) {
    put("/~/11/@a/pkg/-/@a/pkg-1.0.0.tgz", first.tarball);
    release("1.0.0", { dist: { tarball: `${url}~/11/@a/pkg/-/@a/pkg-1.0.0.tgz` } });
    intercept(first.path, 404);
  },
  "a tarball has a relative Location"({ put, first, intercept }) {
    put("/store/blob", first.tarball);
    intercept(first.path, (_request, response) => redirect("../../store/blob")(response));
  },
  "Artifactory gzips the tarball again"({ first, intercept }) {
    const twice = ok(gzipSync(first.tarball), { "content-encoding": "gzip" });
    intercept(first.path, (_request, response) => twice(response));
  },
  "Apache calls the tarball gzip-encoded"({ first, intercept }) {
    const labelled = ok(first.tarball, { "content-encoding": "x-gzip" });
    intercept(first.path, (_request, response) => labelled(response));
  },
  "a 429 comes with HTML and Retry-After: 0"({ intercept }) {
    const busy = answer(429, "<html>", { "retry-after": "0", "content-type": "text/html" });
    intercept(/./, (_request, response) => busy(response), { times: 1 });
  },
};
for (const [quirk, arrange] of Object.entries(quirks)) {
  test(quirk, async (t) => {
    const registry = await stockedRegistry(t);
    arrange(registry);
    await assertUsable(registry);
  });
}

test("a client asks for one version only until the registry has refused that", async (t) => {
  const { options, intercept, release, asked } = await stockedRegistry(t);
  release("2.0.0");
  intercept(VERSION_DOCUMENT, 405);
  const client = createClient(options);
  await client.manifest("pkg@1.0.0");
  await client.manifest("pkg@2.0.0");
  assert.deepEqual(asked(), ["/pkg/1.0.0", "/pkg", "/pkg"]);
});

test("a range that latest meets costs no packument", async (t) => {
  const { options, asked } = await stockedRegistry(t);
  await manifest("pkg@^1", options);
  assert.deepEqual(asked(), ["/pkg/latest"]);
});

test("the abbreviated packument has no time, so a date needs the full one", async (t) => {
  const { options, release, requests } = await stockedRegistry(t);
  release("1.1.0", { time: new Date().toISOString() });
  for (const rule of [{ before: "2024-06-01" }, { minimumReleaseAge: 60 }]) {
    assert.equal((await manifest("pkg@^1", { ...options, ...rule })).version, "1.0.0");
  }
  assert.ok(!requests.some(isAbbreviated));
});

test("an age that a registry cannot tell is not passed over in silence", async (t) => {
  const { options, edit } = await stockedRegistry(t);
  edit("pkg", (packument) => delete packument.time);
  await assert.rejects(unpack("pkg", { ...options, minimumReleaseAge: 60 }), /gives no dates/);
});

test("a scoped name is sent as npm sends it: the @ bare, the slash as %2f", async (t) => {
  const registry = await stockedRegistry(t, { name: "@a/pkg" });
  await assertUsable(registry, { name: "@a/pkg" });
  const documents = registry.requests.filter(({ path }) => !path.endsWith(".tgz"));
  assert.deepEqual(documents.filter(({ url }) => !url.startsWith("/@a%2fpkg")), []);
});

test("Apache, which refuses an encoded slash, gives E404 with the URL", async (t) => {
  const { options, intercept } = await stockedRegistry(t, { name: "@a/pkg" });
  intercept((_path, { url }) => /%2f/i.test(url), 404);
  await assert.rejects(unpack("@a/pkg", options), { code: "E404", message: /@a%2fpkg/ });
});

test("GitHub Packages gives a version another name than its packument", async (t) => {
  const registry = await stockedRegistry(t, { name: "@a/pkg", sign: false });
  registry.edit("@a/pkg", ({ versions }) => versions["1.0.0"].name = "pkg");
  await assertUsable(registry, { name: "@a/pkg", signature: "missing" });
});

test("JSR has no signatures, and names of its own", async (t) => {
  const name = "@jsr/std__path";
  const registry = await stockedRegistry(t, { name, sign: false });
  await assertUsable(registry, { name, signature: "missing", "@jsr:registry": registry.url });
});

for (const [who, status] of [["GitHub Packages", 302], ["Azure", 303]]) {
  test(`${who} redirects to signed storage, which refuses a token`, async (t) => {
    const registry = await stockedRegistry(t, { token: "t" });
    const { tarball, path } = registry.first;
    const storage = await startOrigin(t, (response, { headers, url }) => {
      const isSigned = url.endsWith("?sig=a%2Fb") && !headers.authorization;
      answer(isSigned ? 200 : 400, tarball)(response);
    });
    registry.intercept(
      path,
      (_request, response) => redirect(`${storage.url}?sig=a%2Fb`, status)(response),
    );
    await assertUsable(registry);
  });
}

test("GitLab keeps tarballs under another path, and hides them from strangers", async (t) => {
  const registry = await stockedRegistry(t);
  const { url, prefix, first, put, intercept } = registry;
  const packument = { name: "pkg", "dist-tags": {}, versions: { "1.0.0": first.manifest } };
  put("/api/v4/packages/npm/pkg", packument);
  intercept((_path, { headers }) => headers.authorization !== "Bearer t", 404);
  await assertUsable(registry, {
    registry: `${url}api/v4/packages/npm/`,
    [`${prefix}api/v4/packages/npm/:_authToken`]: "t",
  });
});

for (const origin of ["http://registry.example", "https://registry.example:443"]) {
  test(`a registry behind TLS lists its tarballs at ${origin}`, async (t) => {
    const registry = await stockedRegistry(t, { token: "t" });
    registry.release("1.0.0", { dist: { tarball: origin + registry.first.path } });
    function fetch(address, init) {
      const { origin, pathname } = new URL(address);
      assert.equal(origin, "https://registry.example");
      return globalThis.fetch(registry.url + pathname.slice(1), init);
    }
    const token = { "//registry.example/:_authToken": "t" };
    await assertUsable(registry, { registry: "https://registry.example", ...token, fetch });
  });
}

test("a tarball is asked for unencoded, and resumed where it broke off", async (t) => {
  const { options, first, intercept, requests } = await stockedRegistry(t);
  const broken = breakOff(first.tarball, 40, { etag: bytesAnswer(first.tarball).etag });
  intercept(first.path, (_request, response) => broken(response), { times: 1 });
  assert.equal((await unpack("pkg", options)).integrity, first.integrity);
  const tries = requests.filter(({ path }) => path === first.path).map(({ headers }) => headers);
  assert.deepEqual(tries.map(({ range }) => range), [undefined, "bytes=40-"]);
  assert.ok(tries.every((headers) => /^identity/.test(headers["accept-encoding"])));
});

test("a registry gives only a shasum, which is held to, or no hash, which is a warning", async (t) => {
  const { options, release, first, put } = await stockedRegistry(t, { sign: false });
  release("1.0.0", { dist: { integrity: undefined } });
  assert.equal((await unpack("pkg", options)).integrity, integrityOf(first.tarball, "sha1"));
  put(first.path, gzipSync("other"));
  await assert.rejects(unpack("pkg", options), { code: "EINTEGRITY" });
  release("1.0.0", { dist: { integrity: undefined, shasum: undefined } });
  const { integrity, warnings } = await unpack("pkg", options);
  assert.deepEqual([integrity, warnings.map(({ code }) => code)], [first.integrity, [
    "NOINTEGRITY",
  ]]);
});
