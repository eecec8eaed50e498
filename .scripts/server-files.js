// Loading a hundred modules takes Node longer than extracting a small package does, and so does
// compiling them all in one file. So the usual way is a few files, and all the rest one more.
import { dirname, join } from "node:path";
import { bundle, LAZY_IMPORT, specifier } from "./bundle.js";

/** @typedef {import("./bundle.js").File} File */

/** Of the modules that load on first use, those that a verb on a registry's package may meet. */
const USUAL = [
  /^\.\/src\/(config|host|http|registry)\//,
  /\/(deliveries|check-options)\.js$/,
  /\/commands\/(extract|verify|tarball|resolve|manifest|packument)\.js$/,
];

/**
 * The library for Node, Deno and Bun, and the command.
 * @param {string} folder
 * @param {File[]} modules
 */
export function serverFiles(folder, modules) {
  const library = modules.filter(({ path }) => !path.startsWith(join(folder, "src/cli/")));
  return [
    ...bundle(folder, gatherLazyModules(folder, library), {
      entryPoints: { "mod.node": "mod.js" },
      chunkNames: "node/[name]-[hash]",
      platform: "node",
    }),
    ...bundle(folder, gatherLazyModules(folder, modules), {
      entryPoints: { "src/cli/bin": "src/cli/bin.js" },
      chunkNames: "src/cli/[name]-[hash]",
      platform: "node",
    }),
  ];
}

/**
 * Leads every `import()` through one of two modules, so that esbuild cuts only there.
 * @param {string} folder
 * @param {File[]} modules
 */
function gatherLazyModules(folder, modules) {
  const groups = { usual: ['export * from "./mod.js";'], rest: ['export * from "./usual.js";'] };
  const redirected = modules.map(({ path, text }) => ({
    path,
    text: text.replace(LAZY_IMPORT, (_, lazy) => {
      const target = specifier(folder, join(dirname(path), lazy));
      const group = USUAL.some((pattern) => pattern.test(target)) ? "usual" : "rest";
      const name = target.slice("./src/".length, -".js".length).replace(/\W/g, "_");
      groups[group].push(`export * as ${name} from "${target}";`);
      const from = specifier(dirname(path), join(folder, `${group}.js`));
      return `import("${from}").then((modules) => modules.${name})`;
    }),
  }));
  const gatherers = Object.entries(groups).map(([group, lines]) => ({
    path: join(folder, `${group}.js`),
    text: [...new Set(lines)].join("\n"),
  }));
  return [...redirected, ...gatherers];
}
