import { chromiumPath } from "./runtimes.ts";
import { requireTool } from "./tools.ts";

/** A headless Chromium that resolves no name but loopback's. */
export function startChromium() {
  return requireTool("playwright-core").chromium.launch({
    executablePath: chromiumPath,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
}
