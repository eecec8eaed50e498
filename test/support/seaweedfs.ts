import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { signedHeaders } from "../../src/storage/s3/signature.ts";
import { tempFolder } from "./folders.ts";
import { freePort } from "./ports.ts";
import { findProgram } from "./runtimes.ts";
import { toolPath } from "./tools.ts";

const program = [toolPath(".seaweedfs/bin/weed"), findProgram("weed") ?? ""].find(existsSync);

/** For node:test's `skip`. */
export const whyNoSeaweedfs = !program && "needs SeaweedFS's weed, which .ci/run installs";

/** Starts a real S3 store on loopback, with one bucket. `options` are for `s3Storage`. */
export async function startSeaweedfs() {
  const credentials = { accessKeyId: "lading-id", secretAccessKey: "lading/secret+word" };
  const identity = {
    name: "lading",
    credentials: [{ accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey }],
    actions: ["Admin", "Read", "Write", "List"],
  };
  const cwd = tempFolder({ "s3.json": JSON.stringify({ identities: [identity] }) });
  const ports = new Set();
  while (ports.size < 8) ports.add(await freePort());
  const names = ["s3", "master", "volume", "filer"].flatMap((part) => [
    `${part}.port`,
    `${part}.port.grpc`,
  ]);
  const child = spawn(program, [
    ...[
      "server",
      "-s3",
      "-ip=127.0.0.1",
      "-ip.bind=127.0.0.1",
      `-dir=${cwd}`,
      "-s3.config=s3.json",
    ],
    ...["-s3.port.iceberg=0", "-master.telemetry=false", "-master.volumeSizeLimitMB=64"],
    "-volume.max=32",
    ...[...ports].map((port, index) => `-${names[index]}=${port}`),
  ], { cwd, stdio: "ignore" });
  process.once("exit", () => child.kill("SIGKILL"));
  const ended = once(child, "exit");
  const close = () => child.kill("SIGKILL") && ended;

  const options = {
    endpoint: `http://127.0.0.1:${[...ports][0]}`,
    bucket: "bucket",
    ...credentials,
  };
  async function put(path, body) {
    const url = new URL(`${options.endpoint}/${path}`);
    const request = { method: "PUT", url, body };
    const headers = await signedHeaders(request, { ...credentials, region: "us-east-1" });
    const response = await fetch(url, { ...request, headers }).catch(() => undefined);
    await response?.arrayBuffer();
    return response?.ok;
  }
  // It listens some time before it can store.
  for (let tries = 0; tries < 300 && child.exitCode === null; tries++) {
    await put("bucket");
    if (await put("bucket/ready", new Uint8Array(9999))) return { options, close };
    await setTimeout(200);
  }
  await close();
  throw new Error("SeaweedFS did not start");
}
