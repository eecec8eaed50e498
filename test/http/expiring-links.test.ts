import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient, createFetch } from "../../mod.ts";
import { answer, breakOff, ok, redirect, startOrigin } from "../support/origin.ts";
import { startRegistry } from "../support/registry.ts";
import { integrityOf } from "../support/tarballs.ts";
import { onEachTransport, quickly } from "./transports.ts";

for (const where of ["the registry's own origin", "another origin"]) {
  test(`tarballs arrive through links on ${where} that soon expire`, async (t) => {
    const registry = await startRegistry();
    t.after(registry.close);
    const names = Array.from({ length: 16 }, (_, index) => `pkg-${index}`);
    const releases = names.map((name) => registry.publish({ name, version: "1.0.0" }));
    // Time is counted in downloads, so that a busy machine changes nothing.
    let finished = 0;
    let running = 0;
    let mostRunning = 0;
    function serveLink(response, { url }) {
      const { index, issued } = Object.fromEntries(new URL(url, registry.url).searchParams);
      if (finished > Number(issued) + 3) return response.writeHead(403).end();
      running++;
      mostRunning = Math.max(mostRunning, running);
      setTimeout(() => {
        running--;
        finished++;
        response.end(releases[index].tarball);
      }, 60);
    }
    const store = where === "another origin" ? await startOrigin(t, serveLink) : registry;
    registry.intercept(/^\/signed/, (request, response) => serveLink(response, request));
    registry.intercept(/\.tgz$/, ({ url }, response) => {
      redirect(`${store.url}signed?index=${/\d+/.exec(url)}&issued=${finished}`)(response);
    });
    const client = createClient({ ...registry.options, maxSockets: 2, retry: 0 });
    const results = await Promise.all(names.map((name) => client.tarball(name)));
    assert.deepEqual(results.map(({ name }) => name), names);
    assert.equal(mostRunning, 2);
  });
}

const pathsOf = ({ requests }) => requests.map(({ url }) => url);

onEachTransport((fetch) => {
  test("a retry asks for a new link", async (t) => {
    const origin = await startOrigin(t, redirect("/1"), answer(503), redirect("/2"), ok());
    const { status, headers, redirected } = await fetch(origin.url, { retry: quickly(1) });
    assert.deepEqual([status, headers.get("x-fetch-attempts"), redirected], [200, "2", true]);
    assert.deepEqual(pathsOf(origin), ["/", "/1", "/", "/2"]);
  });

  test("a broken body is resumed through a new link", async (t) => {
    const rest = answer(206, "456789", { "content-range": "bytes 4-9/10" });
    const steps = [redirect("/1"), breakOff("0123456789", 4), redirect("/2"), rest];
    const origin = await startOrigin(t, ...steps);
    const options = { retry: quickly(1), integrity: integrityOf("0123456789") };
    assert.equal(await (await fetch(origin.url, options)).text(), "0123456789");
    assert.deepEqual(pathsOf(origin), ["/", "/1", "/", "/2"]);
    assert.equal(origin.requests[3].headers.range, "bytes=4-");
  });

  test("a POST is not sent again, but the GET that it redirects to is", async (t) => {
    const origin = await startOrigin(t, redirect("/result", 303), answer(503), ok());
    const { status } = await fetch(origin.url, { method: "POST", body: "x", retry: quickly(1) });
    assert.deepEqual([status, pathsOf(origin)], [200, ["/", "/result", "/result"]]);
  });

  test("origins that redirect to each other do not wait for each other", async (t) => {
    const across = (other) => (response, { url }) =>
      (url === "/" ? redirect(`${other().url}end`) : ok())(response);
    const a = await startOrigin(t, across(() => b));
    const b = await startOrigin(t, across(() => a));
    const get = async ({ url }) => await (await fetch(url, { maxSockets: 1 })).text();
    assert.deepEqual(await Promise.all([a, b, a, b].map(get)), Array(4).fill("ok"));
  });

  test("a redirect that is refused frees its place", async (t) => {
    const { url } = await startOrigin(t, redirect("file:///a"), ok());
    await assert.rejects(fetch(url, { maxSockets: 1 }), { code: "EBADRESPONSE" });
    assert.equal((await fetch(url, { maxSockets: 1 })).status, 200);
  });
});

test("halves of two documents are not joined when the redirect has changed", async (t) => {
  const document = (name) => JSON.stringify({ name, versions: {} });
  const [older, newer] = [document("old"), document("new")];
  const tagged = { etag: '"1"' };
  const range = `bytes 14-${newer.length - 1}/${newer.length}`;
  const origin = await startOrigin(
    t,
    ...[redirect("/old"), breakOff(older, 14, tagged)],
    ...[redirect("/new"), answer(206, newer.slice(14), { ...tagged, "content-range": range })],
    ...[redirect("/new"), ok(newer, tagged)],
  );
  const client = createClient({ registry: origin.url, npmrc: false, cache: false });
  assert.equal((await client.packument("new", { retry: quickly(1) })).name, "new");
  assert.equal(origin.requests.length, 6);
});

test("redirected downloads reuse their connections", async (t) => {
  const { url, sockets } = await startOrigin(t, (response, request) => {
    (request.url === "/" ? answer(302, "Found", { location: "/end" }) : ok())(response);
  });
  const fetch = createFetch({ integrity: integrityOf("ok") });
  for (let count = 0; count < 10; count++) await fetch(url);
  assert.ok(sockets.size <= 2, `${sockets.size} connections`);
});
