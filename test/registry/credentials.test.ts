import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { createClient, packument, unpack } from "../../mod.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { answer, ok, redirect, reset, startOrigin } from "../support/origin.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";
import { requireTool } from "../support/tools.ts";

const sentTo = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
const basic = (pair) => `Basic ${btoa(pair)}`;

const settings = [
  ["a token", { "/a/b/:_authToken": "t" }, "Bearer t"],
  ["a key with no last slash", { "/a/b:_authToken": "t" }, "Bearer t"],
  ["a token for the whole host", { "/:_authToken": "t" }, "Bearer t"],
  ["_auth, as it is given", { "/:_auth": "as-given" }, "Basic as-given"],
  ["a name and a password", { "/:username": "me", "/:_password": btoa("p:w") }, basic("me:p:w")],
  ["a name alone", { "/:username": "me" }, undefined],
  ["a token before _auth", { "/:_auth": "a", "/:_authToken": "t" }, "Bearer t"],
  ["the longest path", { "/:_authToken": "t", "/a/:_auth": "a", "/a/b/c/:_auth": "c" }, "Basic a"],
  [
    "a path that only begins alike",
    { "/a/b/p:_authToken": "t", "/ab/:_authToken": "t" },
    undefined,
  ],
  ["another port", { "0/:_authToken": "t" }, undefined],
];
for (const [what, fields, header] of settings) {
  test(`${what} gives the header that npm sends`, async (t) => {
    const origin = await startOrigin(t, ok('{"versions":{}}'));
    const keys = Object.entries(fields).map((
      [key, value],
    ) => [`//${new URL(origin.url).host}${key}`, value]);
    const registry = `${origin.url}a/b`;
    const npmrc = keys.map((pair) => pair.join("=")).join("\n");
    await packument("pkg", { registry, cache: false, npmrc });
    await packument("pkg", { registry, cache: false, npmrc: false, ...Object.fromEntries(keys) });
    await requireTool("npm-registry-fetch").json("/pkg", { registry, ...Object.fromEntries(keys) });
    assert.deepEqual([sentTo(origin), origin.requests[0].url], [[header], "/a/b/pkg"]);
  });
}

test("credentials in the registry's URL serve its tarballs too", async (t) => {
  const registry = await stockedRegistry(t);
  await unpack("pkg", { ...registry.options, registry: registry.url.replace("//", "//me:p%40w@") });
  assert.deepEqual(sentTo(registry), [basic("me:p@w")]);
});

test("a scope has its own registry, and its token stays there", async (t) => {
  const [open, closed] = [
    await stockedRegistry(t),
    await stockedRegistry(t, { name: "@a/b", token: "t" }),
  ];
  const npmrc = `@a:registry=${closed.url}\n${closed.prefix}:_authToken=t`;
  const client = createClient({ ...open.options, npmrc });
  await Promise.all([client.unpack("@a/b"), client.unpack("pkg")]);
  assert.deepEqual([sentTo(open), sentTo(closed)], [[undefined], ["Bearer t"]]);
});

test("a tarball on another host gets that host's token, or none", async (t) => {
  const [registry, store] = [await stockedRegistry(t, { token: "mine" }), await stockedRegistry(t)];
  registry.release("1.0.0", { dist: { tarball: store.first.url } });
  await unpack("pkg", registry.options);
  await unpack("pkg", { ...registry.options, headers: { authorization: "Bearer mine" } });
  await unpack("pkg", { ...registry.options, [`${store.prefix}:_authToken`]: "theirs" });
  assert.deepEqual(sentTo(store), [undefined, "Bearer theirs"]);
});

test("a token under the tarball's path alone is sent only there", async (t) => {
  const { options, prefix, requests } = await stockedRegistry(t);
  await unpack("pkg", { ...options, [`${prefix}pkg/-/:_authToken`]: "t" });
  assert.deepEqual(requests.map(({ headers }) => headers.authorization), [undefined, "Bearer t"]);
});

test("replaceRegistryHost moves a tarball to the registry, or leaves it", async (t) => {
  const [registry, old] = [await stockedRegistry(t), await stockedRegistry(t)];
  registry.release("1.0.0", { dist: { tarball: old.first.url } });
  const rules = [["always", 0], ["127.0.0.1", 0], ["never", 1], ["other.example", 1], [
    undefined,
    1,
  ]];
  for (const [replaceRegistryHost, count] of rules) {
    await unpack("pkg", { ...registry.options, replaceRegistryHost });
    assert.equal(old.asked().length, count, replaceRegistryHost);
  }
});

test("a token cannot add a header", async (t) => {
  const { options, prefix, asked } = await stockedRegistry(t);
  const npmrc = `${prefix}:_authToken="SECRET\\r\\nx-added: 1"`;
  await assert.rejects(
    unpack("pkg", { ...options, npmrc }),
    (error) => error.code === "EINVALIDOPTION" && !inspect(error).includes("SECRET"),
  );
  assert.deepEqual(asked(), []);
});

test("a planted secret shows in no error, result, progress or cache file", async (t) => {
  const registry = await stockedRegistry(t, { maxAge: 0 });
  const { url, prefix, first, intercept } = registry;
  const withPassword = (address) => address.replace("//", "//me:SECRET@");
  const plantings = [
    ["pkg", { [`${prefix}:_authToken`]: "SECRET" }],
    ["pkg", { npmrc: `${prefix}:username=me\n${prefix}:_password=${btoa("SECRET")}` }],
    ["pkg", { registry: withPassword(url) }],
    ["pkg", { headers: { "private-token": "SECRET" } }],
    ["pkg@1.0.0", { resolved: withPassword(first.url), integrity: first.integrity }],
    [withPassword(first.url), {}],
    [`${first.url}?token=SECRET`, {}],
  ];
  const echo = (status) => (response, request) =>
    answer(status, JSON.stringify({ error: Object.values(request.headers).join() + request.url }))(
      response,
    );
  const faults = [undefined, echo(401), echo(500), ok("SECRET"), reset, redirect("/?key=SECRET")];
  const cache = tempFolder();
  const shown = [];
  const note = (value) => void shown.push(inspect(value, { depth: 9, maxStringLength: null }));
  for (const fault of faults) {
    const stop = fault && intercept(/./, (request, response) => fault(response, request));
    for (const [spec, planted] of plantings) {
      const client = createClient({
        ...registry.options,
        cache: fault ? tempFolder() : cache,
        retry: { retries: 1, minTimeout: 0 },
        onProgress: note,
        ...planted,
      });
      for (const verb of ["unpack", "resolve", "packument"]) {
        await client[verb](spec).then(note, (error) => (assert.ok(fault, error), note(error)));
      }
    }
    stop?.();
  }
  const secret = new RegExp(["SECRET", btoa("SECRET"), btoa("me:SECRET")].join("|"));
  const files = Object.entries(readTree(cache, "latin1")).map((file) => file.join("\n"));
  assert.ok(files.length > plantings.length);
  assert.deepEqual([...shown, ...files].filter((text) => secret.test(text)), []);
});
