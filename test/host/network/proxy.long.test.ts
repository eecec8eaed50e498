import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import process from "node:process";
import { after, before, describe, test } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { freePort } from "../../support/ports.ts";
import {
  createAuthority,
  needsPrivateNetwork,
  needsSocks,
  PROXY_ADDRESS,
  startSocks,
  startTinyproxy,
  startTlsFront,
} from "../../support/private-network.ts";
import { commands, whyAbsent } from "../../support/runtimes.ts";
import { serve } from "../../support/server.ts";

const PROGRAM = fileURLToPath(new URL("fetch-each.ts", import.meta.url));
const DIRECT = "127.0.0.1";
const PASSWORD = "SECRETword";

describe("proxies and TLS", needsPrivateNetwork, () => {
  let ca, client, plain, secure, misnamed, mutual, proxy, open, secureProxy, nobody;

  before(async () => {
    const authority = createAuthority();
    ({ ca } = authority);
    client = authority.issue("client");
    const identity = authority.issue("server");
    plain = await serve(({ url, socket, headers }, response) => {
      if (url === "/away") return response.writeHead(302, { location: mutual.url }).end();
      const body = headers["proxy-authorization"] ?? socket.remoteAddress;
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(body));
    });
    secure = await startTlsFront(plain.url, identity);
    misnamed = await startTlsFront(plain.url, authority.issue("other", "DNS:other.example"));
    mutual = await startTlsFront(plain.url, { ...identity, ca, requestCert: true });
    proxy = await startTinyproxy(PASSWORD);
    open = await startTinyproxy();
    secureProxy = await startTlsFront(proxy.url, identity);
    nobody = `http://me:${PASSWORD}@127.0.0.1:${await freePort()}/`;
  });

  after(() =>
    Promise.all(
      [plain, secure, misnamed, mutual, proxy, open, secureProxy].map((one) => one.close()),
    )
  );

  /** Runs rows of `[what, url, options, wanted result]` in one process. */
  async function check(runtime, rows, variables) {
    const [program, ...args] = commands[runtime];
    const inherited = Object.entries(process.env).filter(([name]) => !/proxy/i.test(name));
    const jobs = JSON.stringify(rows.map(([, url, options]) => ({ url, options })));
    const { stdout } = await promisify(execFile)(program, [...args, PROGRAM, jobs], {
      env: { ...Object.fromEntries(inherited), ...variables },
    });
    const outcomes = JSON.parse(stdout);
    const wrong = rows.map(([what, , , wanted], index) => ({ what, wanted, ...outcomes[index] }))
      .filter(({ wanted, result }) => ![wanted].flat().includes(result));
    assert.deepEqual(wrong, []);
    assert.doesNotMatch(stdout, new RegExp(`SECRET|PRIVATE KEY|${btoa(`me:${PASSWORD}`)}`));
    return outcomes;
  }

  test("no request is lost to a socket that the proxy has just closed", async () => {
    const rows = Array(200).fill(["a relay", plain.url, { proxy: open.url }, PROXY_ADDRESS]);
    await Promise.all([1, 2, 3].map(() => check("node", rows)));
  });

  test("no new tunnel is lost to a quick handshake", { skip: whyAbsent("node-lts") }, async () => {
    // `Connection: close` makes each request open its own. Three processes keep the cores busy.
    const options = { proxy: open.url, strictSSL: false, headers: { connection: "close" } };
    const rows = Array(150).fill(["a tunnel", secure.url, options, PROXY_ADDRESS]);
    await Promise.all([1, 2, 3].map(() => check("node-lts", rows)));
  });

  for (const runtime of Object.keys(commands)) {
    const skip = whyAbsent(runtime);

    test(`the options on ${runtime}`, { skip }, async () => {
      const through = { proxy: proxy.url };
      const overTls = { ca, proxy: secureProxy.url.replace("//", `//me:${PASSWORD}@`) };
      const stranger = { ca, proxy: proxy.url.replace(PASSWORD, "SECRETwrong") };
      const byAddress = secure.url.replace("localhost", DIRECT);
      const inParts = { host: new URL(proxy.url).host, auth: `me:${PASSWORD}` };
      const [unknown] = await check(runtime, [
        ["an unknown authority", secure.url, {}, "ENETWORK"],
        ["ca", secure.url, { ca }, DIRECT],
        ["ca as a list, by address", byAddress, { ca: [createAuthority().ca, ca] }, DIRECT],
        ["ca, with the wrong name", misnamed.url, { ca }, "ENETWORK"],
        ["ca as a path", secure.url, { ca: "ca.pem" }, "EINVALIDOPTION"],
        ["strictSSL", misnamed.url, { strictSSL: false }, DIRECT],
        ["strictSSL is not sticky", misnamed.url, {}, "ENETWORK"],
        ["a client certificate", mutual.url, { ca, ...client }, DIRECT],
        ["no client certificate", mutual.url, { ca }, ["ENETWORK", "ECONNRESET"]],
        ["nor after a redirect", `${secure.url}away`, { ca, ...client }, [
          "ENETWORK",
          "ECONNRESET",
        ]],
        ["localAddress", plain.url, { localAddress: "127.0.0.3" }, "127.0.0.3"],
        ["localAddress with TLS", byAddress, { ca, localAddress: "127.0.0.3" }, "127.0.0.3"],
        ["a proxy", plain.url, through, PROXY_ADDRESS],
        ["a proxy in parts", plain.url, { proxy: inParts }, PROXY_ADDRESS],
        ["rejectUnauthorized", misnamed.url, { rejectUnauthorized: false }, DIRECT],
        [
          "strictSSL over that",
          misnamed.url,
          { rejectUnauthorized: false, strictSSL: true },
          "ENETWORK",
        ],
        ["a tunnel", secure.url, { ...through, ca }, PROXY_ADDRESS],
        ["a proxy with no password", plain.url, { proxy: open.url }, PROXY_ADDRESS],
        ["a tunnel with no password", secure.url, { ca, proxy: open.url }, PROXY_ADDRESS],
        ["a password left out", secure.url, { ca, proxy: new URL(proxy.url).host }, "ENETWORK"],
        ["a tunnel by address", byAddress, { ...through, ca }, PROXY_ADDRESS],
        ["a tunnel to an unknown authority", secure.url, through, "ENETWORK"],
        ["a tunnel to the wrong name", misnamed.url, { ...through, ca }, "ENETWORK"],
        ["a tunnel without checks", misnamed.url, { ...through, strictSSL: false }, PROXY_ADDRESS],
        [
          "a client certificate in a tunnel",
          mutual.url,
          { ...through, ca, ...client },
          PROXY_ADDRESS,
        ],
        ["a proxy over TLS", plain.url, overTls, PROXY_ADDRESS],
        ["a tunnel over TLS", secure.url, overTls, PROXY_ADDRESS],
        ["the wrong password", secure.url, stranger, "ENETWORK"],
        ["a proxy that is down", secure.url, { ca, proxy: nobody }, "ECONNREFUSED"],
        ["noProxy", secure.url, { ...through, ca, noProxy: "a.example, localhost" }, DIRECT],
        ["SOCKS 4", plain.url, { proxy: nobody.replace("http", "socks4") }, "EUNSUPPORTED"],
        ["an open proxy that is down", secure.url, { proxy: new URL(nobody).host }, "ECONNREFUSED"],
        ["a signed link", `${nobody}?signature=SECRET`, {}, "ECONNREFUSED"],
      ]);
      assert.equal(unknown.retriable, false);
      assert.match(unknown.shown, /check the options ca, cert and key/);
    });

    test(`the environment on ${runtime}`, { skip }, async () => {
      const byAddress = secure.url.replace("localhost", DIRECT);
      const local = plain.url.replace(DIRECT, "localhost");
      await check(runtime, [
        ["HTTP_PROXY", plain.url, {}, PROXY_ADDRESS],
        ["https_proxy", byAddress, { ca }, PROXY_ADDRESS],
        ["NO_PROXY", secure.url, { ca }, DIRECT],
        ["NO_PROXY without TLS", local, {}, DIRECT],
        ["noProxy over NO_PROXY", local, { noProxy: "a.example" }, PROXY_ADDRESS],
        ["proxy: false", plain.url, { proxy: false }, DIRECT],
        ["proxy: false with TLS", byAddress, { ca, proxy: false }, DIRECT],
        ["proxy over the variables", plain.url, { proxy: nobody }, "ECONNREFUSED"],
      ], { HTTP_PROXY: proxy.url, https_proxy: proxy.url, NO_PROXY: "localhost" });
      await check(runtime, [
        ["PROXY", plain.url, {}, PROXY_ADDRESS],
        ["PROXY is not for https", byAddress, { ca }, DIRECT],
      ], { PROXY: proxy.url });
    });

    test(`SOCKS 5 on ${runtime}`, { skip: skip || needsSocks.skip }, async (t) => {
      const servers = [await startSocks(), await startSocks(`${PASSWORD}@é`)];
      t.after(() => servers.forEach((server) => server.close()));
      const [{ url: anyone }, { url: members }] = servers;
      const resolving = anyone.replace("socks5", "socks5h");
      const local = plain.url.replace(DIRECT, "localhost");
      await check(runtime, [
        ["by address", plain.url, { proxy: anyone }, PROXY_ADDRESS],
        ["a name resolved here", local, { proxy: anyone }, PROXY_ADDRESS],
        ["a name resolved there", local, { proxy: resolving }, PROXY_ADDRESS],
        ["TLS", secure.url, { proxy: anyone, ca }, PROXY_ADDRESS],
        ["TLS with the wrong name", misnamed.url, { proxy: anyone, ca }, "ENETWORK"],
        ["a client certificate", mutual.url, { proxy: anyone, ca, ...client }, PROXY_ADDRESS],
        ["a password", secure.url, { proxy: members, ca }, PROXY_ADDRESS],
        ["the wrong password", plain.url, { proxy: members.replace("word", "x") }, "ENETWORK"],
        ["no password", plain.url, { proxy: members.replace(/me:.*@/, "") }, "ENETWORK"],
        ["a server that is down", nobody, { proxy: anyone }, "ENETWORK"],
        [
          "a proxy that is down",
          plain.url,
          { proxy: nobody.replace("http", "socks5") },
          "ECONNREFUSED",
        ],
        ["noProxy", plain.url, { proxy: anyone, noProxy: DIRECT }, DIRECT],
      ]);
      await check(runtime, [["HTTPS_PROXY", secure.url, { ca }, PROXY_ADDRESS]], {
        HTTPS_PROXY: anyone,
      });
    });
  }
});
