// Servers that offer less than git's own, and servers that never stop.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { resolve, tarball } from "../../mod.ts";
import { alone, packageJson, pathsOf } from "../pack/listing.ts";
import { createRepository, startGitDaemon, startGitHttp } from "../support/git.ts";
import { endless, startOrigin, until } from "../support/origin.ts";
import { root, STOCK_FILES, stockRepository, withoutGit } from "./git-setting.ts";

const MIB = 2 ** 20;
const { commits } = stockRepository("repo.git");

const OFFERS = {
  "multi_ack and multi_ack_detailed": [],
  "multi_ack alone": ["multi_ack_detailed"],
  "multi_ack_detailed alone": ["multi_ack"],
  "only the small side band": ["side-band-64k"],
  "no side band": ["side-band-64k", "side-band"],
  "no shallow fetch": ["shallow"],
};
for (const [what, hidden] of Object.entries(OFFERS)) {
  test(`a server that insists on multi_ack and offers ${what} needs no git`, async (t) => {
    const server = await startGitHttp(root, {
      protocol: 0,
      alter(body, url) {
        if (!url.includes("info/refs")) return body;
        const hide = (word) => hidden.includes(word) ? "x".repeat(word.length) : word;
        return Buffer.from(body.toString("latin1").replace(/[\w-]+/g, hide), "latin1");
      },
      intercept({ method }, response, body) {
        const asked = String(body).split(/\s/);
        const isFine = asked.some((word) => word.startsWith("multi_ack")) &&
          !asked.some((word) => hidden.includes(word));
        return method === "POST" && !isFine && response.writeHead(400).end();
      },
    });
    t.after(server.close);
    for (const revision of ["v1.0.0", commits["1.0.0"].slice(0, 8)]) {
      const spec = `git+${server.url}repo.git#${revision}`;
      const result = await tarball(spec, { ...alone, ...withoutGit });
      assert.deepEqual([result.version, pathsOf(result)], ["1.0.0", STOCK_FILES]);
    }
  });
}

function packet(...parts) {
  const payload = Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
  return Buffer.concat([Buffer.from((payload.length + 4).toString(16).padStart(4, "0")), payload]);
}

const COMMIT = "1".repeat(40);
const FIRST_REF = packet(`${COMMIT} HEAD\0side-band-64k shallow\n`);
const GREETING = [FIRST_REF, "0000"];
const ACKNOWLEDGED = [...GREETING, "0000", packet("NAK\n")];
/** A packfile's start, with one blob whose deflate stream follows. */
const PACK_START = packet("\x01PACK\0\0\0\x02\0\0\0\x01\x35\x78\x01");
const EMPTY_BLOCKS = packet("\x01", "\0\0\0\xff\xff".repeat(10_000));

const FLOODS = {
  "a packfile": [[...ACKNOWLEDGED, PACK_START], EMPTY_BLOCKS, "tarballBytes"],
  "a list of refs": [
    [FIRST_REF],
    packet(`${COMMIT} refs/tags/${"a".repeat(200)}\n`),
    "documentBytes",
  ],
  "progress": [ACKNOWLEDGED, packet(`\x02${"wait ".repeat(200)}\n`), "documentBytes"],
};
const limits = { tarballBytes: MIB, documentBytes: MIB, unpackedBytes: MIB };
const patient = { timeout: 20_000 };

for (const [what, [start, part, limit]] of Object.entries(FLOODS)) {
  test(`${what} without end stops the git program with ELIMIT`, patient, async (t) => {
    let socket;
    const server = createServer((connection) => {
      socket = connection;
      // Should the limit fail, the test must not fill the disk.
      function pour() {
        while (socket.writable && socket.bytesWritten < 256 * MIB && socket.write(part));
      }
      socket.on("error", () => {}).on("drain", pour).resume();
      for (const bytes of start) socket.write(bytes);
      pour();
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    t.after(() => server.close());
    const spec = `git://127.0.0.1:${server.address().port}/repo.git#${COMMIT}`;
    await assert.rejects(tarball(spec, { ...alone, limits, timeout: 5000 }), {
      code: "ELIMIT",
      limit,
    });
    await until(() => socket.destroyed);
    assert.ok(socket.bytesWritten < 128 * MIB, `${socket.bytesWritten} bytes were sent`);
  });
}

test("an HTTP answer without end is ELIMIT, for lading and for git", patient, async (t) => {
  const { url } = await startOrigin(t, endless());
  await assert.rejects(resolve(`git+${url}repo.git`, { ...alone, limits }), { code: "ELIMIT" });
  const picky = await startOrigin(t, (response, { headers }) => {
    if (headers["user-agent"].startsWith("git/")) response.end(Buffer.alloc(64 * MIB, " "));
    else response.writeHead(404).end();
  });
  for (const revision of ["main", COMMIT]) {
    await assert.rejects(tarball(`git+${picky.url}repo.git#${revision}`, { ...alone, limits }), {
      code: "ELIMIT",
    });
  }
});

test("a packfile counts as a tarball, and so does a history that git searches", async (t) => {
  const { commit, git, folder } = createRepository(root, "large.git");
  commit({ "package.json": packageJson(), noise: randomBytes(2 * MIB) });
  git("tag", "large");
  git("rm", "noise");
  const small = commit({});
  const servers = await Promise.all([startGitDaemon(root), startGitHttp(root)]);
  t.after(() => Promise.all(servers.map((server) => server.close())));
  const roomy = { ...alone, limits: { tarballBytes: 3 * MIB, documentBytes: 20_000 } };
  const tight = { ...alone, limits: { tarballBytes: MIB } };
  const [daemon, http] = servers;
  for (
    const address of [`${daemon.url}large.git`, `git+${http.url}large.git`, `git+file://${folder}`]
  ) {
    assert.deepEqual(pathsOf(await tarball(`${address}#main~1`, roomy)), ["noise", "package.json"]);
    assert.equal((await tarball(address, tight)).resolved, `${address}#${small}`);
    await assert.rejects(resolve(`${address}#main~1`, tight), { limit: "tarballBytes" });
  }
});
