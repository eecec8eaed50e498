// Opens a page in Firefox or WebKit, with a new profile. The page's server is also their proxy, and
// forwards nothing, so no request leaves this machine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { tempFolder } from "../support/folders.ts";
import { findFirefox, findWebKit } from "./programs.ts";

const FIREFOX_SWITCHED_OFF = [
  "app.normandy.enabled",
  "app.update.auto",
  "browser.newtabpage.enabled",
  "browser.region.update.enabled",
  "browser.safebrowsing.blockedURIs.enabled",
  "browser.safebrowsing.downloads.enabled",
  "browser.safebrowsing.malware.enabled",
  "browser.safebrowsing.phishing.enabled",
  "browser.search.update",
  "datareporting.healthreport.uploadEnabled",
  "datareporting.policy.dataSubmissionEnabled",
  "datareporting.usage.uploadEnabled",
  "dom.push.connection.enabled",
  "extensions.getAddons.cache.enabled",
  "extensions.systemAddon.update.enabled",
  "extensions.update.enabled",
  "media.gmp-manager.updateEnabled",
  "network.captive-portal-service.enabled",
  "network.connectivity-service.enabled",
  "network.proxy.allow_bypass",
  "network.proxy.failover_direct",
  "toolkit.telemetry.enabled",
  "toolkit.telemetry.unified",
];

/** Starts a program in a process group of its own, so that `close` ends its children too. */
function startGroup(program, args, variables, output = "ignore") {
  const env = { PATH: process.env.PATH, HOME: tempFolder(), ...variables };
  const child = spawn(program, args, { env, detached: true, stdio: ["ignore", output, "ignore"] });
  const ended = once(child, "exit");
  function kill() {
    process.off("exit", kill);
    try {
      // Xvfb has a lock file to remove. A browser's profile is thrown away.
      process.kill(-child.pid, program === "Xvfb" ? "SIGTERM" : "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
    return ended;
  }
  process.on("exit", kill);
  return { child, ended, close: kill };
}

function firefox(url) {
  const { hostname, port } = new URL(url);
  const preferences = {
    ...Object.fromEntries(FIREFOX_SWITCHED_OFF.map((name) => [name, false])),
    "browser.startup.homepage_override.mstone": "ignore",
    "network.dns.disabled": true,
    "network.trr.mode": 5,
    "network.proxy.type": 1,
    "network.proxy.http": hostname,
    "network.proxy.http_port": Number(port),
    "network.proxy.ssl": hostname,
    "network.proxy.ssl_port": Number(port),
  };
  const lines = Object.entries(preferences)
    .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`);
  const profile = tempFolder({ "user.js": lines.join("") });
  const args = ["--headless", "--no-remote", "--profile", profile, url];
  return startGroup(findFirefox(), args, { MOZ_CRASHREPORTER_DISABLE: "1" });
}

async function webkit(url) {
  // Xvfb picks a free display, and prints its number when it is ready.
  const screen = startGroup("Xvfb", ["-displayfd", "1", "-nolisten", "tcp"], {}, "pipe");
  const [display] = await once(screen.child.stdout, "data");
  const proxy = [`--proxy=${url}`, "--ignore-host=127.0.0.1", "--ignore-host=localhost"];
  const browser = startGroup(findWebKit(), [...proxy, url], {
    DISPLAY: `:${String(display).trim()}`,
    WEBKIT_DISABLE_COMPOSITING_MODE: "1",
    NO_AT_BRIDGE: "1",
  });
  return { ended: browser.ended, close: () => browser.close().then(screen.close) };
}

export const BROWSERS = { firefox, webkit };
