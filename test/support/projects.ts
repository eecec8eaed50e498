// Small made-up projects, and npm to judge what lading makes of them.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { createHash } from "node:crypto";
import { join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { install } from "../../mod.ts";
import { tempFolder } from "./folders.ts";
import { registryFor } from "./loopback.ts";
import { commands, whyAbsent } from "./runtimes.ts";
import { requireTool, toolPath } from "./tools.ts";

/** Publishes `{ "name@version": fields }`, in order. `fields.content` holds further files. */
export function stock(registry, packages) {
  for (const [id, { content, ...fields }] of Object.entries(packages)) {
    const [, name, version] = /^(.+)@(.+)$/.exec(id);
    registry.publish({ name, version, ...fields }, {
      "index.js": `exports.id = "${id}";`,
      ...content,
    });
  }
}

/** A registry with `packages`, and a project folder with `manifest` and `files`. */
export async function projectWith(t, packages, manifest, files = {}) {
  const registry = await registryFor(t);
  stock(registry, packages);
  const json = manifest && { "package.json": `${JSON.stringify(manifest, null, 2)}\n` };
  const folder = tempFolder({ ...json, ...files });
  const text = (path) => readFileSync(join(folder, path), "utf8");
  return {
    registry,
    folder,
    text,
    json: (path) => JSON.parse(text(path)),
    install: (options) => install(folder, { ...registry.options, ...options }),
  };
}

/** `["a@1.0.0", "a>b@2.0.0"]`, for `node_modules/a` and `node_modules/a/node_modules/b`. */
export function layoutOf({ packages }) {
  return packages.map(({ path, version }) =>
    `${path.replace(/^node_modules\//, "").replaceAll("/node_modules/", ">")}@${version}`
  );
}

/** What npm's own tree library finds missing, invalid or needless in a project's lockfile. */
export async function faultsOf(path) {
  const tree = await new (requireTool("@npmcli/arborist"))({ path }).loadVirtual();
  return [...tree.inventory.values()].flatMap((node) => [
    ...[...node.edgesOut.values()].filter((edge) => edge.error)
      .map((edge) => `${edge.error} ${edge.type} ${edge.name}@${edge.spec} of ${node.location}`),
    ...node.edgesIn.size + node.linksIn.size > 0 || node.isRoot || node.inBundle
      ? []
      : [`needless ${node.location}`],
  ]);
}

/** Runs this machine's npm with no settings but a loopback registry and a cache of its own. */
export const npm = (args, cwd, registry, env) => runNpm(["npm"], args, cwd, registry, env);

/** For a test that calls `npm12`, which runs on Node 24. */
export const needsNpm12 = { skip: whyAbsent("node-lts") };

/** Like `npm`, with npm 12. */
export function npm12(args, cwd, registry, env) {
  const command = [...commands["node-lts"], toolPath("npm-12/bin/npm-cli.js")];
  return runNpm(command, args, cwd, registry, env);
}

async function runNpm([program, ...words], args, cwd, registry, variables) {
  const home = tempFolder();
  const env = { PATH: process.env.PATH, HOME: home, npm_config_registry: registry.url };
  const quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"];
  const options = { cwd, env: { ...env, ...variables } };
  return (await promisify(execFile)(program, [...words, ...args, ...quiet], options)).stdout;
}

/** Without the record in node_modules, which npm would believe, it has to look at the files. */
export function npmLs(folder, registry) {
  rmSync(join(folder, "node_modules/.package-lock.json"), { force: true });
  return npm(["ls", "--all"], folder, registry);
}

/** Every file and link below a folder: its hash and whether it runs, or its target. */
export function snapshot(folder, prefix = "", found = {}) {
  for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
    const [path, place] = [prefix + entry.name, join(folder, prefix, entry.name)];
    if (entry.isDirectory()) snapshot(folder, `${path}/`, found);
    else if (entry.isSymbolicLink()) found[path] = `-> ${readlinkSync(place)}`;
    else {
      const hash = createHash("sha1").update(readFileSync(place)).digest("hex");
      found[path] = hash + (statSync(place).mode & 0o100 ? " runs" : "");
    }
  }
  return found;
}
