import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { tempFolder } from "../support/folders.ts";
import { freePort, untilListening } from "../support/ports.ts";
import { startRegistry } from "../support/registry.ts";
import { commands } from "../support/runtimes.ts";
import { createSigningKey } from "../support/signing-key.ts";
import { packageTarball } from "../support/tarballs.ts";
import { projectRoot } from "../support/tools.ts";
import { requestAll, startEdgeWorkers } from "./edge-load.ts";

const registry = await startRegistry();
after(registry.close);
const FILES = {
  "lib/index.js": ["export default 1;", "text/javascript; charset=utf-8"],
  "a b#.css": ["a {}", "text/css; charset=utf-8"],
  "font.woff2": ["wOF2", "font/woff2"],
  "logo.svg": ["<svg><script>alert(1)</script></svg>", "image/svg+xml"],
  "page.html": ["<script>alert(1)</script>", "text/plain; charset=utf-8"],
};
const content = Object.fromEntries(Object.entries(FILES).map(([path, [text]]) => [path, text]));
registry.publish({ name: "@demo/kit", version: "1.4.0" }, content);
registry.publish({ name: "@demo/kit", version: "2.0.0" });
const exports = { ".": { node: "./n.js", browser: "./lib/b.js" }, "./x/*": "./lib/deep/*.js" };
registry.publish({ name: "mapped", version: "1.0.0", exports }, {
  "lib/b.js": "bb",
  "lib/deep/c.js": "ccc",
  "lib/deep/d.js": "dddd",
});
const swapped = registry.publish({ name: "swapped", version: "1.0.0" });
registry.put(swapped.path, packageTarball({ name: "swapped", version: "1.0.0", evil: true }));
registry.publish({ name: "stranger", version: "1.0.0" }, {}, { signer: createSigningKey() });

/** Runs a copy of the example, as a user would have it, with "lading" mapped to the source. */
async function startServer(runtime) {
  const lading = join(projectRoot, "mod.ts");
  const cwd = tempFolder({
    "deno.json": JSON.stringify({ imports: { lading } }),
    "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { lading: [lading] } } }),
  });
  cpSync(join(projectRoot, "docs/examples/edge"), cwd, { recursive: true });
  const port = await freePort();
  const [program, ...args] = commands[runtime];
  const LADING = JSON.stringify({ ...registry.options, cache: tempFolder() });
  const env = { ...process.env, HOST: "127.0.0.1", PORT: port, LADING };
  const child = spawn(program, [...args, "server.ts"], { cwd, env, stdio: "ignore" });
  await untilListening(port, child);
  return { urls: [`http://127.0.0.1:${port}/`], close: () => child.kill() && once(child, "exit") };
}

const CASES = {
  async "redirects a range, a tag and a bare name to the exact version"(get) {
    for (
      const [path, location] of [
        ["@demo/kit@%5E1.2/a%20b%23.css", "/@demo/kit@1.4.0/a%20b%23.css"],
        ["@demo/kit@latest/x.js", "/@demo/kit@2.0.0/x.js"],
        ["@demo/kit", "/@demo/kit@2.0.0/package.json"],
      ]
    ) {
      const { status, headers } = await get(path);
      assert.deepEqual([status, headers.get("location")], [302, location]);
      assert.equal(headers.get("cache-control"), "public, max-age=300");
    }
  },
  async "follows exports for a bare name and for a subpath"(get) {
    for (const [path, file] of [["mapped", "lib/b.js"], ["mapped@1.0.0/x/c", "lib/deep/c.js"]]) {
      assert.equal((await get(path)).headers.get("location"), `/mapped@1.0.0/${file}`);
    }
  },
  async "lists a folder"(get) {
    const entries = [{ name: "b.js", size: 2 }, { name: "deep/", size: 7 }];
    assert.deepEqual(await (await get("mapped@1/lib", { redirect: "follow" })).json(), entries);
    const top = await (await get("mapped/", { redirect: "follow" })).json();
    assert.deepEqual(top.map(({ name }) => name), ["lib/", "package.json"]);
    for (const path of ["li/", "x/none", "..%2Fa", "/a"]) {
      assert.equal((await get(`mapped@1.0.0/${path}`)).status, 404, path);
    }
  },
  async "serves each file with its type, and lets none run as a page"(get) {
    for (const [path, [text, type]] of Object.entries(FILES)) {
      const response = await get(`@demo/kit@1.4.0/${encodeURI(path).replace("#", "%23")}`);
      assert.deepEqual([await response.text(), response.headers.get("content-type")], [text, type]);
      assert.match(response.headers.get("content-security-policy"), /default-src 'none'.*sandbox$/);
      assert.equal(response.headers.get("x-content-type-options"), "nosniff");
    }
  },
  async "marks a file immutable, and answers its ETag with 304"(get) {
    const path = "@demo/kit@1.4.0/package.json";
    const { headers } = await get(path, { method: "HEAD" });
    assert.equal(headers.get("cache-control"), "public, max-age=31536000, immutable");
    const conditional = { headers: { "if-none-match": headers.get("etag") } };
    assert.equal((await get(path, conditional)).status, 304);
    assert.equal((await get("@demo/kit@2.0.0/package.json", conditional)).status, 200);
  },
  async "answers 404 for a missing package, version or file"(get) {
    for (const path of ["absent@1/a", "@demo/kit@9/a", "@demo/kit@1.4.0/absent.js"]) {
      assert.equal((await get(path)).status, 404, path);
    }
  },
  async "takes nothing but a registry package, and nothing but GET and HEAD"(get) {
    const before = registry.requests.length;
    const url = `http:${new URL(registry.url).host}`;
    for (
      const path of ["", "%", "a@file:./b", "a@./b", "a@b.tgz/c", "a@npm:swapped/b", `a@${url}/b`]
    ) {
      assert.equal((await get(path)).status, 400, path);
    }
    assert.equal((await get("@demo/kit", { method: "POST" })).status, 405);
    assert.equal(registry.requests.length, before);
  },
  async "serves nothing of a swapped tarball, or under an unknown key"(get) {
    for (const [name, code] of [["swapped", "EINTEGRITY"], ["stranger", "EMISSINGSIGNATUREKEY"]]) {
      const response = await get(`${name}@1.0.0/package.json`);
      assert.deepEqual([response.status, await response.text()], [502, code]);
    }
  },
};

for (const runtime of ["workerd", "deno", "bun"]) {
  test(`the edge example on ${runtime}`, async (t) => {
    const server =
      await (runtime === "workerd" ? startEdgeWorkers(registry) : startServer(runtime));
    t.after(server.close);
    const get = (path, init) => fetch(server.urls[0] + path, { redirect: "manual", ...init });
    for (const [title, check] of Object.entries(CASES)) await t.test(title, () => check(get));

    await t.test("answers 100 requests at once, then again without the registry", async () => {
      const files = Array.from({ length: 10 }, (_, number) => {
        const name = `load-${runtime}-${number}`;
        const texts = Array.from({ length: 10 }, (_, file) => `${name} ${file} `.repeat(200));
        registry.publish({ name, version: "1.0.0" }, { ...texts });
        return texts.map((text, file) => [`${name}@1.0.0/${file}`, text]);
      }).flat();
      await requestAll(server.urls, files);
      const before = registry.requests.length;
      await requestAll(server.urls, files);
      assert.deepEqual(registry.requests.slice(before), []);
    });

    if (runtime !== "workerd") return;
    await t.test("one worker serves from the bucket what the other fetched", async () => {
      registry.publish({ name: "shared", version: "1.0.0" }, { "a.js": "once" });
      await requestAll([server.urls[0]], [["shared@1.0.0/a.js", "once"]]);
      const before = registry.requests.length;
      await requestAll([server.urls[1]], [["shared@1.0.0/a.js", "once"]]);
      assert.deepEqual(registry.requests.slice(before), []);
    });
  });
}
