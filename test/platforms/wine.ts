// Node for Windows, under Wine, on a new C: and D: drive.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buildIfStale } from "../../.scripts/dist.js";
import { tempFolder, writeTree } from "../support/folders.ts";
import { projectRoot } from "../support/tools.ts";
import { WINDOWS_NODE } from "./programs.ts";

export function startWine() {
  buildIfStale();
  const prefix = tempFolder();
  const drives = { C: join(prefix, "drive_c"), D: tempFolder() };
  const env = {
    PATH: process.env.PATH,
    HOME: tempFolder(),
    LANG: "C.UTF-8",
    WINEPREFIX: prefix,
    WINEDEBUG: "-all",
    // Or Wine would offer to download Mono and Gecko.
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    WINEPATH: "C:\\node",
    NODE_OPTIONS: "--no-deprecation --require C:/preload.cjs",
  };
  const runQuietly = (program, ...args) => execFileSync(program, args, { env, stdio: "ignore" });
  runQuietly("wineboot", "--init");
  runQuietly("wine", "winecfg", "-v", "win10");

  /** Where a Windows path is on this machine. */
  const place = (path) => join(drives[path[0].toUpperCase()], path.slice(2).replaceAll("\\", "/"));
  fs.rmSync(join(prefix, "dosdevices/d:"), { force: true });
  fs.symlinkSync(drives.D, join(prefix, "dosdevices/d:"));
  fs.symlinkSync(WINDOWS_NODE, place("C:/node"));
  fs.cpSync(new URL("wine-preload.cjs", import.meta.url), place("C:/preload.cjs"));
  for (const name of ["dist", "package.json"]) {
    fs.cpSync(projectRoot + name, place(`C:/lading/${name}`), { recursive: true });
  }

  /** Runs a Windows program. Its output goes through files, since Node there cannot use our pipes. */
  async function run(words, folder = "C:/") {
    const files = ["out", "err"].map((name) => join(tempFolder(), name));
    const handles = files.map((file) => fs.openSync(file, "w"));
    const options = { cwd: place(folder), env, stdio: ["ignore", ...handles], timeout: 90_000 };
    const [status] = await once(spawn("wine", words, options), "exit");
    for (const handle of handles) fs.closeSync(handle);
    const [stdout, stderr] = files.map((file) => fs.readFileSync(file, "utf8"));
    return { status, stdout, stderr };
  }

  return {
    run,
    place,
    write: (folder, files) => writeTree(place(folder), files),
    read: (path) => fs.readFileSync(place(path), "utf8"),
    list: (folder) => fs.readdirSync(place(folder)).sort(),
    /** Ends the processes of this Wine, and of no other. */
    stop: () => once(spawn("wineserver", ["--kill"], { env, stdio: "ignore" }), "exit"),
  };
}
