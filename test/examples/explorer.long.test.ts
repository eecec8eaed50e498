import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { startChromium } from "../support/chromium.ts";
import { tempFolder } from "../support/folders.ts";
import { realTarballs } from "../support/real-packages.ts";
import { startRegistry } from "../support/registry.ts";
import { whyAbsent } from "../support/runtimes.ts";
import { integrityOf, packageTarball } from "../support/tarballs.ts";
import { projectRoot } from "../support/tools.ts";
import { provenanceOf } from "../trust/support/attestations.ts";
import { BUILD, createSigstore } from "../trust/support/sigstore.ts";
import { serveExplorer } from "./serve-explorer.ts";

const MARKUP =
  '<img src="x" onerror="globalThis.ran = true"><script>globalThis.ran = true</script>';
const sigstore = createSigstore();

/** The library, made to trust the test's Sigstore and to ask no TUF mirror. */
function libraryForTest() {
  const source = JSON.stringify(join(projectRoot, "mod.ts"));
  const defaults = JSON.stringify({ trustedRoot: sigstore.trustedRoot, tufMirror: false });
  const folder = tempFolder({
    "lading.js": `
      import * as lading from ${source};
      export * from ${source};
      export const createClient = (options) => lading.createClient({ ...options, ...${defaults} });
    `,
  });
  return join(folder, "lading.js");
}

function publishWidget(registry) {
  registry.publish({ name: "gear", version: "2.0.0", dependencies: { tooth: "1" } }, {
    a: "g".repeat(9000),
  });
  registry.publish({ name: "tooth", version: "1.0.0" }, { a: "t".repeat(6000) });
  const manifest = { name: "widget", version: "1.2.3", dependencies: { gear: "^2" } };
  const tarball = packageTarball(manifest, {
    "lib/big.js": "// big\n".repeat(900),
    "lib/small.js": "// small\n".repeat(233),
    "logo.png": new Uint8Array(2100),
  });
  const attestations = [provenanceOf(sigstore, { ...manifest, integrity: integrityOf(tarball) })];
  return registry.publishTarball(tarball, { attestations: { attestations } });
}

describe("the explorer", { skip: whyAbsent("chromium") }, () => {
  let browser;
  const library = libraryForTest();
  before(async () => browser = await startChromium());
  after(() => browser.close());

  /** A first visit, with a site and a registry of its own, chosen through the settings. */
  async function visit(t, registrySettings, contextSettings) {
    const [site, registry] = [await serveExplorer(library), await startRegistry(registrySettings)];
    const context = await browser.newContext(contextSettings);
    t.after(() => Promise.all([context.close(), site.close(), registry.close()]));
    const page = await context.newPage();
    const uncaught = [];
    page.on("pageerror", (error) => uncaught.push(error));
    t.after(() => assert.deepEqual(uncaught, []));
    await page.goto(site.url);
    await page.getByRole("button", { name: "Settings" }).click();
    await page.getByLabel("Registry").fill(registry.url);
    await page.keyboard.press("Enter");
    await page.waitForFunction(() => localStorage.registry);
    const search = async (spec) => {
      await page.getByLabel("Package specifier").fill(spec);
      await page.keyboard.press("Enter");
    };
    const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
    return { page, site, registry, search, shows, widget: publishWidget(registry) };
  }

  test("shows progress, then the receipt, and trusts a key only when told to", async (t) => {
    const { page, registry, search, shows, widget } = await visit(t);
    let release;
    const held = new Promise((resolve) => release = resolve);
    registry.intercept(widget.path, (_request, _response, proceed) => held.then(proceed));
    await search("widget@^1");
    await page.getByRole("progressbar").waitFor();
    release();
    await shows("h1", "widget 1.2.3");
    assert.equal(new URL(page.url()).searchParams.get("spec"), "widget@^1");
    await shows("#integrity.good", widget.integrity);
    await shows("#signature.doubt", registry.signer.key.keyid);
    await page.getByRole("button", { name: "Trust this key" }).click();
    await shows("#signature.good", "Verified");
    const links = await page.locator("#provenance.good a").evaluateAll((all) =>
      all.map((a) => a.href)
    );
    const { repository, commit, buildUrl } = BUILD;
    assert.deepEqual(links, [repository, `${repository}/commit/${commit}`, buildUrl]);
  });

  test("draws sizes in proportion, for the package and for its dependencies", async (t) => {
    const { page, search, shows } = await visit(t);
    await search("widget");
    const tile = (name) => page.locator(`#treemap [title^="${name},"]`).last();
    // Both in one step, since a resize replaces every tile.
    const ratio = await page.waitForFunction(() => {
      const [big, small] = ["lib/big.js", "lib/small.js"].map((name) =>
        [...document.querySelectorAll(`#treemap [title^="${name},"]`)].at(-1)
          ?.getBoundingClientRect()
      );
      return big && small && big.width * big.height / (small.width * small.height);
    });
    assert.equal((await ratio.jsonValue()).toFixed(1), "3.0");
    await tile("logo.png").click();
    await shows("#viewer", "binary file");
    await page.getByLabel("With dependencies").check();
    await shows("#trail", "3 packages");
    await tile("tooth@1.0.0").click();
    await shows("h1", "tooth 1.0.0");
    await page.goBack();
    await shows("h1", "widget 1.2.3");
  });

  test("works by keyboard, and fits a narrow screen in the dark", async (t) => {
    const screen = { viewport: { width: 340, height: 700 }, colorScheme: "dark" };
    const { page, search, shows } = await visit(t, {}, screen);
    await search("widget");
    await shows("h1", "widget");
    const isInTree = () => page.evaluate(() => document.activeElement.role === "treeitem");
    for (let presses = 0; presses < 20 && !await isInTree(); presses++) {
      await page.keyboard.press("Tab");
    }
    for (const key of ["Home", "ArrowRight", "ArrowDown", "ArrowDown", "Enter"]) {
      await page.keyboard.press(key);
    }
    await shows("#viewer", "// small");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 340);
    const paper = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.ok(paper.match(/\d+/g).every((channel) => channel < 64), paper);
  });

  test("opens a second time with the site and the registry gone", async (t) => {
    const { page, site, registry, search, shows } = await visit(t, { maxAge: 0 });
    await search("widget@1");
    await page.getByLabel("With dependencies").check();
    await shows("#trail", "3 packages");
    await page.evaluate(() => navigator.serviceWorker.ready.then(() => {}));
    await Promise.all([site.close(), registry.close()]);
    await (await page.context().newCDPSession(page)).send("Network.clearBrowserCache");
    await page.reload();
    await shows("#provenance.good", "Verified");
    await page.getByLabel("With dependencies").check();
    await shows("#trail", "3 packages");
    await search("never-seen");
    await shows("#failure", "Cannot reach");
  });

  test("takes a dropped tarball, and shows its content only as text", async (t) => {
    const { page, shows } = await visit(t);
    const manifest = {
      name: "dropped",
      version: "0.0.1",
      description: MARKUP,
      dependencies: { tooth: "1" },
    };
    const tarball = packageTarball(manifest, { "<img src=x>.html": `${MARKUP}\u202e` });
    await page.evaluate((bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], "dropped.tgz"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, [...tarball]);
    await shows("#integrity.none", integrityOf(tarball));
    await shows(".summary", MARKUP);
    await page.getByRole("treeitem", { name: "<img src=x>.html" }).click();
    await shows("#viewer", `${MARKUP}<U+202E>`);
    assert.equal(await page.locator("body :is(img, script)").count(), 0);
    await page.getByLabel("With dependencies").check();
    await shows("#trail", "2 packages");
    await page.locator("#file").setInputFiles({
      name: "a.tgz",
      mimeType: "",
      buffer: tarball.subarray(0, 60),
    });
    await shows("#failure", "not a sound package archive");
  });

  test("shows no file of a swapped tarball, and names a missing package", async (t) => {
    const { page, registry, search, shows, widget } = await visit(t);
    registry.put(widget.path, packageTarball({ name: "widget", version: "1.2.3" }));
    await search("widget");
    await shows("#failure", /failed verification.*EINTEGRITY/);
    assert.equal(await page.getByRole("treeitem").count(), 0);
    await search("absent");
    await shows("#failure", /No such package.*spelling/);
    assert.doesNotMatch(await page.locator("#failure").innerText(), /token/i);
  });

  test("still shows a package whose attestations and keys the browser may not read", async (t) => {
    const { registry, search, shows } = await visit(t);
    registry.intercept(/^\/-\/npm\//, (_request, response, proceed) => {
      response.removeHeader("access-control-allow-origin");
      proceed();
    });
    await search("widget");
    await shows("#provenance.doubt", "Not checked");
    await shows("#signature.doubt", "Unknown key");
  });

  test("still shows a package whose attestations a mirror lists but lacks", async (t) => {
    const { registry, search, shows } = await visit(t);
    registry.intercept(/\/attestations\//, 404);
    registry.edit("widget", ({ versions }) => versions["1.2.3"].deprecated = "Use gadget");
    await search("widget");
    await shows("#provenance.doubt", "Not checked");
    await shows(".notes", "deprecated: Use gadget");
  });

  test("blames nobody for a missing signature, and counts while it weighs", async (t) => {
    const { page, registry, search, shows } = await visit(t, { sign: false });
    registry.intercept(/tooth.*tgz/, () => {});
    await search("widget");
    await shows("#signature", "a mirror left it out");
    await page.getByLabel("With dependencies").check();
    await shows("#treemap", "2 of 3 packages");
  });

  test("compares two versions: the notices, and the lines as text", async (t) => {
    const { page, registry, shows } = await visit(t);
    const scripts = { postinstall: MARKUP };
    registry.publish({ name: "a", version: "1.0.0" }, { "a.js": "1\n2\n3\n4\n", gone: "x" });
    registry.publish({ name: "a", version: "2.0.0", scripts }, { "a.js": `1\n3\n${MARKUP}\n4\n` });
    await page.getByRole("link", { name: "Compare" }).click();
    await page.locator("#from").fill("a@1");
    await page.locator("#to").fill("a@2");
    await page.keyboard.press("Enter");
    await shows("#notices", "INSTALLSCRIPT");
    await page.reload();
    await shows("#changes", "2 modified · 1 removed");
    await shows("#changes .lines", MARKUP);
    const rows = await page.locator("#changes details").first().locator(".lines div")
      .allTextContents();
    assert.deepEqual(rows, ["11 1", "2-2", "32 3", `3+${MARKUP}`, "44 4"]);
    assert.equal(await page.locator("body :is(img, script)").count(), 0);
    await page.locator("#to").fill("a@3");
    await page.keyboard.press("Enter");
    await shows("#comparison", "No such package or version");
  });

  test("installs React, bundles it and runs it in a sandbox", async (t) => {
    const { page, registry, shows, widget } = await visit(t);
    const react = ["react@18.3.1", "react-dom@18.3.1", "scheduler@0.23.2", "loose-envify@1.4.0"];
    for (const tarball of await realTarballs([...react, "js-tokens@4.0.0"])) {
      registry.publishTarball(tarball);
    }
    await page.getByRole("link", { name: "Run" }).click();
    async function run(code) {
      if (code) await page.getByLabel("Code").fill(code);
      await page.getByRole("button", { name: "Run" }).click();
    }
    await run();
    const frame = page.frameLocator("#stage iframe");
    await frame.getByRole("button", { name: "Clicked 0 times" }).click({ timeout: 60_000 });
    await frame.getByRole("button", { name: "Clicked 1 times" }).waitFor();
    await shows("#bundle-size", /^14\d kB minified · 4\d(\.\d)? kB gzipped$/);
    await shows("#installed", /5 packages.*unknown key: 5/);

    await run(`
      for (const reach of [() => parent.document, () => localStorage, () => fetch("${registry.url}")]) {
        try { await reach(); console.log("reached"); } catch (error) { console.log(error.name); }
      }`);
    await shows("#log", /^SecurityErrorSecurityErrorTypeError$/);
    await run('import "react/absent";');
    await shows("#stage", /main.tsx:1.*does not export/);
    registry.put(widget.path, packageTarball({ name: "widget", version: "1.2.3" }));
    await run('import "widget";');
    await shows("#stage", "failed verification");
    assert.equal(await page.locator("iframe").count(), 0);
  });

  test("explains a CORS failure as one", async (t) => {
    const { search, shows } = await visit(t, { cors: false });
    await search("widget");
    await shows("#failure h2", "CORS");
  });
});
