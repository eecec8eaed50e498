import assert from "node:assert/strict";
import { test } from "node:test";
import { createFetch } from "../../mod.ts";
import { answer, ok, redirect, startOrigin } from "../support/origin.ts";
import { onEachTransport } from "./transports.ts";

const CREDENTIALS = {
  authorization: "Bearer t",
  cookie: "a=b",
  "npm-otp": "1",
  "private-token": "t",
  "x-api-key": "t",
  "x-jfrog-art-api": "t",
};

onEachTransport((fetch) => {
  test("follows a relative Location, and says where it ended", async (t) => {
    const { url } = await startOrigin(t, redirect("../c?d#e"), ok("there"));
    const response = await fetch(`${url}a/b`);
    assert.deepEqual(
      [response.url, response.redirected, await response.text()],
      [`${url}c?d`, true, "there"],
    );
  });

  test("a Location in raw UTF-8 is followed as browsers do", async (t) => {
    const raw = (response) => response.socket.end("HTTP/1.1 302 Found\r\nlocation: /é\r\n\r\n");
    const { url, requests } = await startOrigin(t, raw, ok());
    await fetch(url);
    assert.equal(requests[1].url, "/%C3%A9");
  });

  test("credentials stay within the origin, and do not come back with a return to it", async (t) => {
    const home = await startOrigin(t, redirect("/2"), (to) => redirect(other.url)(to), ok());
    const other = await startOrigin(t, redirect(home.url));
    await fetch(home.url, { headers: { ...CREDENTIALS, accept: "a/b" } });
    const sent = ({ headers }) => Object.keys(CREDENTIALS).filter((name) => name in headers);
    const all = Object.keys(CREDENTIALS);
    assert.deepEqual(home.requests.map(sent), [all, all, []]);
    assert.deepEqual(other.requests.map(sent), [[]]);
    assert.equal(other.requests[0].headers.accept, "a/b");
  });

  test("the method and body change as the platform's fetch changes them", async (t) => {
    for (const status of [301, 302, 303, 307, 308]) {
      for (const method of ["POST", "PUT"]) {
        const seen = [];
        for (const send of [fetch, globalThis.fetch]) {
          const { url, requests } = await startOrigin(t, redirect("/next", status), ok());
          await send(url, { method, body: "x" });
          seen.push([requests[1].method, requests[1].body, requests[1].headers["content-type"]]);
        }
        assert.deepEqual(seen[0], seen[1], `${status} ${method}`);
      }
    }
  });

  test("a loop ends after 20 redirects, or after follow", async (t) => {
    for (const [follow, count] of [[undefined, 21], [2, 3], [0, 1]]) {
      const { url, requests } = await startOrigin(t, redirect("/"));
      await assert.rejects(fetch(url, { follow, retry: 2 }), {
        code: "EMAXREDIRECT",
        type: "max-redirect",
      });
      assert.equal(requests.length, count);
    }
  });

  test("redirect is manual or error", async (t) => {
    const { url } = await startOrigin(t, redirect("/next"));
    const { status, headers } = await fetch(url, { redirect: "manual" });
    assert.deepEqual([status, headers.get("location")], [302, "/next"]);
    await assert.rejects(fetch(url, { redirect: "error" }), {
      code: "ENOREDIRECT",
      type: "no-redirect",
    });
  });

  test("a redirect to nowhere, to a file or of a stream is refused", async (t) => {
    for (const handler of [answer(302), redirect("file:///a"), redirect("http://[")]) {
      const { url } = await startOrigin(t, handler);
      await assert.rejects(fetch(url), { code: "EBADRESPONSE", type: "invalid-redirect" });
    }
    const { url } = await startOrigin(t, redirect("/next", 307));
    await assert.rejects(fetch(url, { method: "PUT", body: new Blob(["x"]).stream() }), {
      type: "unsupported-redirect",
    });
  });
});

test("redirects do not cost a connection each", async (t) => {
  const hop = answer(302, "Found", { location: "/", "content-length": 5 });
  const { url, sockets } = await startOrigin(t, ...Array(10).fill(hop), ok());
  await createFetch({ localAddress: "127.0.0.1" })(url);
  assert.ok(sockets.size <= 2, `${sockets.size} connections`);
});
