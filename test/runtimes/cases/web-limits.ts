// What docs/runtimes.md says that a worker and a browser refuse.
import { createClient, diskStorage, memoryStorage } from "../../../mod.ts";
import { encode, rejects } from "../assert.ts";

export const runtimes = ["workerd", "chromium"];

// Nothing here may get as far as the network.
const lading = createClient({
  registry: "https://registry.example/",
  fetch: () => Promise.reject(new Error("A request was made")),
  retry: false,
});

async function packageFolder() {
  const folder = memoryStorage();
  const manifest = { name: "a", version: "1.0.0", scripts: { prepack: "true" } };
  await folder.write("package.json", encode(JSON.stringify(manifest)));
  return folder;
}

const REFUSED = {
  "a tarball on disk": () => lading.unpack("file:/a.tgz"),
  "a folder on disk": () => lading.unpack("file:/a"),
  "git over ssh": () => lading.unpack("git+ssh://git@git.example/a.git"),
  async "tarball.file"() {
    const fetch = async () => new Response(await lading.pack(await packageFolder()));
    await lading.tarball.file("https://files.example/a.tgz", "a.tgz", { fetch });
  },
  "a path as the cache": () => lading.unpack("a", { cache: "/cache" }),
  "a path as the project": () => lading.install("/project"),
  "diskStorage": () => diskStorage("/a").read("b"),
  "a script": async () => lading.pack(await packageFolder(), { ignoreScripts: false }),
};

export const cases = Object.fromEntries(
  Object.entries(REFUSED).map((
    [what, work],
  ) => [`refuses ${what}`, () => rejects(work, "EUNSUPPORTED")]),
);
