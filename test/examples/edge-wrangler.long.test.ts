import assert from "node:assert/strict";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { buildIfStale } from "../../.scripts/dist.js";
import { run, start } from "../support/child.ts";
import { readTree, tempFolder } from "../support/folders.ts";
import { registryFor } from "../support/loopback.ts";
import { freePort, untilListening } from "../support/ports.ts";
import { projectRoot, toolPath } from "../support/tools.ts";

test("Wrangler builds the edge example from the built package, and runs it", async (t) => {
  buildIfStale();
  const registry = await registryFor(t);
  const manifest = { name: "kit", version: "1.0.0", exports: { import: "./lib/kit.js" } };
  registry.publish(manifest, { "lib/kit.js": "export default 1;" });

  const cwd = tempFolder();
  cpSync(join(projectRoot, "docs/examples/edge"), cwd, { recursive: true });
  for (const name of ["dist", "package.json"]) {
    cpSync(join(projectRoot, name), join(cwd, "node_modules/lading", name), { recursive: true });
  }
  const { keyid, key } = registry.signer.key;
  appendFileSync(
    join(cwd, "wrangler.toml"),
    `\n[vars.LADING]\nregistry = "${registry.url}"\ntufMirror = false\n` +
      `keys = [{ keyid = "${keyid}", key = "${key}" }]\n`,
  );
  const env = {
    PATH: process.env.PATH,
    HOME: tempFolder(),
    CI: "1",
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_SEND_ERROR_REPORTS: "false",
    CLOUDFLARE_CF_FETCH_ENABLED: "false",
    // The banner looks for updates. So does a crash, at npm's registry, which is then this one.
    WRANGLER_HIDE_BANNER: "true",
    npm_config_registry: registry.url,
  };
  const wrangler = [process.execPath, toolPath("wrangler/bin/wrangler.js")];

  const built = await run([...wrangler, "deploy", "--dry-run", "--outdir=out"], { cwd, env });
  assert.equal(built.status, 0, built.stderr);
  assert.doesNotMatch(readTree(join(cwd, "out"))["worker.js"], /getBuiltinModule|from "node:/);

  const port = await freePort();
  const address = ["--ip=127.0.0.1", `--port=${port}`, `--inspector-port=${await freePort()}`];
  const { child, ended } = start([...wrangler, "dev", "--local", ...address], { cwd, env });
  t.after(() => child.kill() && ended);
  await untilListening(port, child);
  const response = await fetch(`http://127.0.0.1:${port}/kit`);
  assert.equal(await response.text(), "export default 1;");
  assert.equal(new URL(response.url).pathname, "/kit@1.0.0/lib/kit.js");
  const listing = await fetch(`http://127.0.0.1:${port}/kit@1.0.0/lib/`);
  assert.deepEqual(await listing.json(), [{ name: "kit.js", size: 17 }]);
  assert.deepEqual(registry.requests.filter(({ path }) => !path.startsWith("/kit")), []);
});
