import assert from "node:assert/strict";
import { test } from "node:test";
import { proxyFor } from "../../../src/host/network/proxy.ts";

const rules = [
  ["*", "https://a.example/", true],
  ["a.example", "https://a.example/", true],
  ["A.Example", "https://sub.a.example:8443/", true],
  [".a.example", "https://a.example/", true],
  ["*.a.example", "https://sub.a.example/", true],
  ["a.example", "https://nota.example/", false],
  ["a.example", "https://a.example.other.example/", false],
  ["a.example:443", "https://a.example/", true],
  ["a.example:443", "http://a.example/", false],
  [" b.example , a.example,", "https://a.example/", true],
  [["b.example", "a.example"], "https://a.example/", true],
  ["b.example,,", "https://a.example/", false],
  ["127.0.0.1", "http://127.0.0.1:4873/", true],
  ["::1", "http://[::1]:4873/", true],
  ["[::1]:4873", "http://[::1]:4873/", true],
];

for (const [noProxy, url, isExempt] of rules) {
  test(`noProxy ${JSON.stringify(noProxy)} ${isExempt ? "exempts" : "does not exempt"} ${url}`, () => {
    const proxy = proxyFor(new URL(url), { proxy: "proxy.example:3128", noProxy });
    assert.equal(proxy?.href, isExempt ? undefined : "http://proxy.example:3128/");
  });
}

test("a proxy that is no URL is refused without being shown", () => {
  const options = { proxy: "http://me:SECRET@:x", noProxy: "b.example" };
  assert.throws(
    () => proxyFor(new URL("https://a.example/"), options),
    ({ code, message }) => code === "EINVALIDOPTION" && !message.includes("SECRET"),
  );
});
