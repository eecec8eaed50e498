import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { tempFolder } from "./folders.ts";
import { freePort, untilListening } from "./ports.ts";
import { toolPath } from "./tools.ts";

const USER = { name: "tester", password: "p@ss:word" };

/**
 * Starts a Verdaccio with no uplinks on loopback. Anyone may read, except in the scope `@private`;
 * `token` may read and publish everything. `npmrc` is the text that points npm at it.
 */
export async function startVerdaccio() {
  const folder = tempFolder({
    "config.json": JSON.stringify({
      storage: "./storage",
      auth: { htpasswd: { file: "./htpasswd", algorithm: "sha1" } },
      uplinks: {},
      packages: {
        "@private/*": { access: "$authenticated", publish: "$authenticated" },
        "**": { access: "$all", publish: "$authenticated" },
      },
      web: { enable: false },
      log: { type: "stdout", level: "fatal" },
    }),
  });
  const port = await freePort();
  const url = `http://127.0.0.1:${port}/`;
  const args = ["--config", join(folder, "config.json"), "--listen", url];
  const child = spawn(process.execPath, [toolPath("verdaccio/bin/verdaccio"), ...args], {
    stdio: ["ignore", "ignore", "ignore"],
  });
  process.on("exit", () => child.kill());
  await untilListening(port, child);

  async function put(path, document, headers) {
    const response = await fetch(url + path, {
      method: "PUT",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(document),
    });
    if (!response.ok) throw new Error(`Verdaccio refused ${path}: ${await response.text()}`);
    return response.json();
  }

  const { token } = await put(`-/user/org.couchdb.user:${USER.name}`, USER);
  return {
    url,
    token,
    user: USER,
    npmrc: `registry=${url}\n//127.0.0.1:${port}/:_authToken=${token}\n`,
    /** Publishes a tarball without starting npm. */
    publish(manifest, tarball) {
      const { name, version } = manifest;
      const file = `${name}-${version}.tgz`;
      const dist = {
        tarball: `${url}${name}/-/${file}`,
        shasum: createHash("sha1").update(tarball).digest("hex"),
        integrity: `sha512-${createHash("sha512").update(tarball).digest("base64")}`,
      };
      return put(name.replace("/", "%2f"), {
        _id: name,
        name,
        "dist-tags": { latest: version },
        versions: { [version]: { ...manifest, dist } },
        _attachments: { [file]: { data: tarball.toString("base64"), length: tarball.length } },
      }, { authorization: `Bearer ${token}` });
    },
    async close() {
      if (child.kill()) await once(child, "exit");
    },
  };
}
