// The programs that the platform tests need, from Debian and conda-forge.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { findProgram } from "../support/runtimes.ts";
import { toolPath } from "../support/tools.ts";

export const WINDOWS_NODE = toolPath(".node-windows");
const POWERSHELL = toolPath(".powershell");

export function findPowerShell() {
  return [`${POWERSHELL}/bin/pwsh`].find(existsSync) ?? findProgram("pwsh");
}

export function findFirefox() {
  return findProgram("firefox-esr", "firefox");
}

/** WebKitGTK's own small browser, which lies in the library folder of the machine's architecture. */
export function findWebKit() {
  const folders = existsSync("/usr/lib") ? readdirSync("/usr/lib") : [];
  return folders.map((folder) => `/usr/lib/${folder}/webkit2gtk-4.1/MiniBrowser`).find(existsSync);
}

function fromDebian(...names) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  const options = { env, stdio: ["ignore", "ignore", "inherit"] };
  console.log(`Installing ${names.join(", ")}...`);
  execFileSync("apt-get", ["update", "-qq"], options);
  execFileSync("apt-get", ["install", "-y", "-qq", "--no-install-recommends", ...names], options);
}

function fromConda(folder, name, ...flags) {
  const channel = ["--override-channels", "--channel", "conda-forge"];
  console.log(`Installing ${name}...`);
  execFileSync("micromamba", ["create", "--yes", "--prefix", folder, ...channel, ...flags, name]);
}

/** For each platform, what installs the programs that are missing. */
export const INSTALLERS = {
  windows() {
    if (!findProgram("wine")) fromDebian("wine", "wine64");
    if (!existsSync(`${WINDOWS_NODE}/node.exe`)) {
      fromConda(WINDOWS_NODE, "nodejs=22", "--platform", "win-64");
    }
    if (!findPowerShell()) fromConda(POWERSHELL, "powershell");
  },
  firefox() {
    if (!findFirefox()) fromDebian("firefox-esr");
  },
  webkit() {
    if (!findWebKit() || !findProgram("Xvfb")) fromDebian("webkit2gtk-driver", "xvfb");
  },
};
