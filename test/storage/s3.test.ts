// What a real store does not do on demand: fail, stall, and quote secrets.
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { inspect } from "node:util";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { s3Storage, unpack } from "../../mod.ts";
import { s3OptionsFor } from "../../src/cli/s3-cache.ts";
import { collect, decode, encode } from "../runtimes/assert.ts";
import { run } from "../support/child.ts";
import { listTree, tempFolder } from "../support/folders.ts";
import { freePort } from "../support/ports.ts";
import { stockedRegistry } from "../support/stocked-registry.ts";

const SECRETS = {
  accessKeyId: "AKIAEXAMPLEEXAMPLE",
  secretAccessKey: "very/secret+word-1234",
  sessionToken: "session/token+5678==",
};
const OPTIONS = { endpoint: "http://127.0.0.1:1", bucket: "b", ...SECRETS };

/** A back end whose store is `answer(request, count)`. */
function scripted(answer) {
  const requests = [];
  async function fetch(url, init) {
    requests.push({ url, ...init });
    return await answer(requests.at(-1), requests.length);
  }
  return { requests, storage: s3Storage({ ...OPTIONS, fetch }) };
}

const refusal = (status, code, message = "") =>
  new Response(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`, { status });
const page = (...keys) =>
  new Response(
    `<ListBucketResult>${
      keys.map((key) => `<Contents><Key>${key}</Key></Contents>`).join("")
    }</ListBucketResult>`,
  );

test("repeats after a dropped connection and a busy store, with the token signed", async () => {
  const { storage, requests } = scripted((_, count) => {
    if (count === 1) throw new TypeError("fetch failed");
    return count === 2 ? refusal(503, "SlowDown") : new Response("bytes");
  });
  assert.equal(decode(await storage.read("a b/ü(\\)")), "bytes");
  const { url, headers, redirect } = requests[2];
  assert.deepEqual([url, redirect], ["http://127.0.0.1:1/b/a%20b/%C3%BC%28%5C%29", "manual"]);
  assert.equal(headers["x-amz-security-token"], SECRETS.sessionToken);
  assert.match(headers.authorization, /us-east-1\/s3.*SignedHeaders=.*x-amz-security-token,/);
});

test("no error shows a secret, even one that the store quotes", async () => {
  const { storage, requests } = scripted(({ headers }) =>
    refusal(403, "SignatureDoesNotMatch", `${headers.authorization} ${Object.values(SECRETS)}`)
  );
  const error = await storage.write("a", encode("")).catch((error) => error);
  assert.deepEqual([error.code, error.statusCode, requests.length], ["EACCES", 403, 1]);
  assert.match(error.message, /SignatureDoesNotMatch/);
  for (const secret of [...Object.values(SECRETS), requests[0].headers.authorization.slice(-20)]) {
    assert.ok(!inspect(error).includes(secret), secret);
  }
});

test("removes one by one where a batch is refused, or fails in part", async () => {
  const partly = () => new Response("<DeleteResult><Error></Error></DeleteResult>");
  for (const batch of [() => refusal(400, "MissingContentMD5"), partly]) {
    const { storage, requests } = scripted(({ method }) => {
      if (method === "GET") return page("a&amp;", "b&#x2B;+");
      return method === "POST" ? batch() : new Response(null, { status: 204 });
    });
    await storage.remove("");
    const deleted = requests.filter(({ method }) => method === "DELETE").map(({ url }) => url);
    assert.deepEqual(deleted.map((url) => url.split("/").pop()).sort(), ["a%26", "b%2B%2B"]);
  }
});

test("a page that is no listing is an error, and a folder's marker is no file", async () => {
  const { storage } = scripted(() => new Response("<html></html>"));
  await assert.rejects(collect(storage.list()), { code: "ESTORAGE" });
  assert.deepEqual(await collect(scripted(() => page("a/", "a/b")).storage.list()), ["a/b"]);
});

test("a store that is down costs a warning, and the retries of two calls", async (t) => {
  const { options } = await stockedRegistry(t);
  const { storage, requests } = scripted(() => refusal(500, "InternalError"));
  const { files, warnings } = await unpack("pkg@1.0.0", { ...options, cache: storage });
  assert.equal(decode(files.get("index.js")), "1.0.0");
  assert.deepEqual(warnings.map(({ code }) => code), ["CACHEFAILED"]);
  assert.equal(requests.length, new Set(requests.map((r) => r.method + r.url)).size + 2 * 3);
});

test("a store that stays silent is given up on, and then left alone", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const { storage, requests } = scripted(() => new Promise(() => {}));
  const clock = setInterval(() => t.mock.timers.tick(1000), 1);
  t.after(() => clearInterval(clock));
  await assert.rejects(storage.read("a"), { code: "ESTORAGE", retriable: true });
  await assert.rejects(storage.read("b"), { code: "ESTORAGE" });
  assert.equal(requests.length, 2);
});

test("a write waits for a store that takes 20 seconds to make room", async (t) => {
  t.mock.timers.enable({ apis: ["setTimeout"] });
  const { storage, requests } = scripted(() =>
    new Promise((resolve) => setTimeout(resolve, 20_000, new Response()))
  );
  const clock = setInterval(() => t.mock.timers.tick(1000), 1);
  t.after(() => clearInterval(clock));
  await storage.write("a", encode("a"));
  assert.equal(requests.length, 1);
});

test("wrong options are refused by name", () => {
  const wrong = {
    endpoint: "http://user:word@127.0.0.1",
    bucket: "a/b",
    accessKeyId: undefined,
    secretAccessKey: "",
    sessionToken: "a\nb",
    regoin: "x",
  };
  for (const [option, value] of Object.entries(wrong)) {
    const refused = { code: "EINVALIDOPTION", option };
    assert.throws(() => s3Storage({ ...OPTIONS, [option]: value }), refused);
  }
});

test("the command's address and AWS's variables make the options", () => {
  const keys = { AWS_ACCESS_KEY_ID: "id", AWS_SECRET_ACCESS_KEY: "word", AWS_SESSION_TOKEN: "t" };
  assert.deepEqual(s3OptionsFor("s3://b/c/d", { ...keys, AWS_DEFAULT_REGION: "eu-west-1" }), {
    ...{ endpoint: "https://s3.eu-west-1.amazonaws.com", region: "eu-west-1", bucket: "b" },
    ...{ prefix: "c/d", accessKeyId: "id", secretAccessKey: "word", sessionToken: "t" },
  });
  const endpoints = { AWS_ENDPOINT_URL: "http://all", AWS_ENDPOINT_URL_S3: "http://s3" };
  assert.equal(s3OptionsFor("s3://b", { ...keys, ...endpoints }).endpoint, "http://s3");
});

test("the command warns of a store that is down, and needs credentials", async (t) => {
  buildIfStale();
  const { url, options } = await stockedRegistry(t);
  const cwd = tempFolder();
  const env = { AWS_ENDPOINT_URL: `http://127.0.0.1:${await freePort()}` };
  const command = [
    ...[process.execPath, bin, "extract", "pkg", "out", "--cache=s3://b/c", "--no-npmrc"],
    ...[`--registry=${url}`, `--keys=${JSON.stringify(options.keys)}`, "--no-tuf-mirror"],
  ];
  const refused = await run(command, { cwd, env });
  assert.deepEqual([refused.status, /AWS_ACCESS_KEY_ID/.test(refused.stderr)], [2, true]);
  Object.assign(env, { AWS_ACCESS_KEY_ID: "id", AWS_SECRET_ACCESS_KEY: "word" });
  const { stdout, stderr } = await run(command, { cwd, env });
  assert.match(stdout + stderr, /ECONNREFUSED/);
  assert.deepEqual(listTree(cwd), ["out/index.js", "out/package.json"]);
  await assert.rejects(unpack("pkg", { ...options, cache: "s3://b" }), { code: "EINVALIDOPTION" });
});
