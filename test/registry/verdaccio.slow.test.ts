import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { bin, buildIfStale } from "../../.scripts/dist.js";
import { createClient } from "../../mod.ts";
import { run } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import {
  createAuthority,
  needsPrivateNetwork,
  PROXY_ADDRESS,
  startTinyproxy,
  startTlsFront,
} from "../support/private-network.ts";
import { commands } from "../support/runtimes.ts";
import { packageTarball } from "../support/tarballs.ts";
import { requireTool } from "../support/tools.ts";
import { startVerdaccio } from "../support/verdaccio.ts";

const verdaccio = await startVerdaccio();
after(verdaccio.close);
const { url, token, user } = verdaccio;
const prefix = url.slice("http:".length);
const ANONYMOUS = { registry: url, npmrc: false, cache: false, tufMirror: false };

for (const [name, version] of [["open", "1.0.0"], ["open", "1.1.0"], ["@private/pkg", "1.0.0"]]) {
  await verdaccio.publish(
    { name, version },
    packageTarball({ name, version }, { "index.js": version }),
  );
}

test("a package comes out as pacote gives it", async () => {
  const auth = { registry: url, [`${prefix}:_authToken`]: token };
  for (const spec of ["open", "open@1.0.0", "open@~1.0", "@private/pkg"]) {
    const [ours, theirs] = [tempFolder(), tempFolder()];
    const { from, resolved, integrity } = await createClient({ ...ANONYMOUS, ...auth }).extract(
      spec,
      ours,
    );
    assert.deepEqual(
      { from, resolved, integrity },
      await requireTool("pacote").extract(spec, theirs, { ...auth, cache: tempFolder() }),
    );
    assert.deepEqual(readTree(ours), readTree(theirs));
  }
});

test("the private scope opens to each form of credential, and to no stranger", async () => {
  const pair = `${user.name}:${user.password}`;
  const client = createClient({ ...ANONYMOUS, cache: tempFolder() });
  const npmrcs = [
    `${prefix}:_authToken=${token}`,
    `${prefix}:_auth=${btoa(pair)}`,
    `${prefix}:username=${user.name}\n${prefix}:_password=${btoa(user.password)}`,
    `@private:registry=http://${user.name}:${encodeURIComponent(user.password)}@${prefix.slice(2)}`,
  ];
  for (const npmrc of npmrcs) {
    assert.equal((await client.unpack("@private/pkg@1.0.0", { npmrc })).version, "1.0.0");
  }
  for (const npmrc of ["", `${prefix}:_authToken=wrong`]) {
    await assert.rejects(client.unpack("@private/pkg@1.0.0", { npmrc }), { code: /^E40[13]$/ });
  }
  await assert.rejects(client.unpack("absent"), { code: "E404" });
});

test(
  "behind TLS and a proxy, an .npmrc alone gets the command through",
  needsPrivateNetwork,
  async (t) => {
    buildIfStale();
    const authority = createAuthority();
    const front = await startTlsFront(url, authority.issue("registry"));
    const proxy = await startTinyproxy("password");
    t.after(() => [front.close(), proxy.close()]);
    const npmrc = [
      `registry=${front.url}`,
      `${front.url.slice("https:".length)}:_authToken=\${TOKEN}`,
      `https-proxy=${proxy.url}`,
      "cafile=ca.pem",
    ];
    // Verdaccio does not know of the TLS in front of it, and lists its tarballs under http.
    for (const runtime of [[process.execPath], commands.deno, commands.bun]) {
      const cwd = tempFolder({
        ".npmrc": npmrc.join("\r\n"),
        "ca.pem": authority.ca,
        "package.json": "{}",
      });
      const env = { HOME: cwd, TOKEN: token, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
      const args = ["extract", "@private/pkg", "out", "--no-cache", "--no-tuf-mirror"];
      const { status, stderr } = await run([...runtime, bin, ...args], { cwd, env });
      assert.equal(status, 0, stderr);
      assert.equal(readTree(join(cwd, "out"))["index.js"], "1.0.0");
      assert.deepEqual([...new Set(front.peers.splice(0))], [PROXY_ADDRESS]);
    }
  },
);
