// A company's network on loopback: its own certificate authority, and a proxy that wants a password.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { tempFolder } from "./folders.ts";
import { freePort, untilListening } from "./ports.ts";
import { findProgram } from "./runtimes.ts";

/** The address that the proxy connects from, by which a server knows that it was used. */
export const PROXY_ADDRESS = "127.0.0.2";

export const needsPrivateNetwork = {
  skip: !(findProgram("tinyproxy") && findProgram("openssl") && process.platform === "linux") &&
    "needs tinyproxy, openssl and Linux's range of loopback addresses",
};

/** A new authority: `ca` is its certificate, and `issue(name, altNames)` gives `{ cert, key }`. */
export function createAuthority() {
  const cwd = tempFolder();
  function make(name, ...more) {
    const key = [
      "-newkey",
      "ec",
      "-pkeyopt",
      "ec_paramgen_curve:P-256",
      "-nodes",
      "-keyout",
      `${name}.key`,
    ];
    const args = [
      "req",
      "-x509",
      "-days",
      "2",
      "-subj",
      `/CN=${name}`,
      ...key,
      "-out",
      `${name}.pem`,
    ];
    execFileSync("openssl", [...args, ...more], { cwd, stdio: "pipe" });
    const read = (ending) => readFileSync(join(cwd, `${name}.${ending}`), "utf8");
    return { cert: read("pem"), key: read("key") };
  }
  return {
    ca: make("ca").cert,
    issue: (name, altNames = "DNS:localhost,IP:127.0.0.1") =>
      make(
        name,
        ...["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"],
        ...["-addext", `subjectAltName=${altNames}`],
      ),
  };
}

/** Puts TLS in front of a plain server. `peers` collects the addresses that connected. */
export async function startTlsFront(target, tlsOptions) {
  const sockets = new Set();
  const peers = [];
  const server = createServer(tlsOptions, (socket) => {
    sockets.add(socket);
    peers.push(socket.remoteAddress);
    const port = Number(new URL(target).port);
    const behind = connect({ port, host: "127.0.0.1", localAddress: socket.remoteAddress });
    pipeline(socket, behind, socket, () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `https://localhost:${server.address().port}/`,
    peers,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export const needsSocks = {
  skip: needsPrivateNetwork.skip || !findProgram("microsocks") && "needs microsocks",
};

/** Starts microsocks. `url` holds the password, if there is one. */
export async function startSocks(password) {
  const port = await freePort();
  const login = password ? ["-u", "me", "-P", password] : [];
  const args = ["-i", "127.0.0.1", "-p", `${port}`, "-b", PROXY_ADDRESS, ...login];
  const child = spawn("microsocks", args, { stdio: "ignore" });
  process.on("exit", () => child.kill("SIGKILL"));
  await untilListening(port, child);
  return {
    url: `socks5://${password ? `me:${encodeURIComponent(password)}@` : ""}127.0.0.1:${port}`,
    close: () => child.kill("SIGKILL"),
  };
}

/** Starts tinyproxy. `url` holds the password, if there is one. */
export async function startTinyproxy(password) {
  const port = await freePort();
  const settings = [`Port ${port}`, "Listen 127.0.0.1", `Bind ${PROXY_ADDRESS}`];
  if (password) settings.push(`BasicAuth me ${password}`);
  const folder = tempFolder({ "tinyproxy.conf": `${settings.join("\n")}\n` });
  const child = spawn("tinyproxy", ["-d", "-c", join(folder, "tinyproxy.conf")], {
    stdio: "ignore",
  });
  process.on("exit", () => child.kill("SIGKILL"));
  await untilListening(port, child);
  return {
    url: `http://${password ? `me:${password}@` : ""}127.0.0.1:${port}/`,
    close: () => child.kill("SIGKILL"),
  };
}
