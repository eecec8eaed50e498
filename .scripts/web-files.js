// The web gets the core as one file, and beside it each thing that loads on first use.
import { dirname, join } from "node:path";
import { bundle, LAZY_IMPORT, specifier } from "./bundle.js";

/** @typedef {import("./bundle.js").File} File */

const CORE = "src/client/verbs.js";

/**
 * The library for bundlers and browsers.
 * @param {string} folder
 * @param {File[]} modules
 */
export function webFiles(folder, modules) {
  const compiled = modules.find(({ path }) => path === join(folder, "mod.js"))?.text ?? "";
  return [
    ...bundle(folder, keepCoreWhole(folder, modules), {
      entryPoints: { "web/all": "mod.js", "web/verbs": CORE },
      chunkNames: "web/[name]-[hash]",
    }),
    ...webEntries(compiled).map(([path, text]) => ({ path: join(folder, path), text })),
  ];
}

/**
 * A user's esbuild loads at the start each file that defines something which the entry exports,
 * used or not. So all but the verbs are defined anew, in a file that it can drop whole.
 * @param {string} compiled mod.js as tsc wrote it
 */
function webEntries(compiled) {
  const statements = [...compiled.matchAll(/^export \{(.*)\} from "\.\/(.*)";$/gm)];
  const verbs = statements.find(([, , path]) => path === CORE)?.[1];
  const others = statements.flatMap(([, names, path]) =>
    path === CORE ? [] : names.match(/\w+/g) ?? []
  );
  const aliases = others.map((name) => `export const ${name} = all.${name};\n`).join("");
  return [
    ["web/others.js", `import * as all from "./all.js";\n${aliases}`],
    [
      "mod.js",
      `export {${verbs}} from "./web/verbs.js";\n` +
      `export { ${others.join(", ")} } from "./web/others.js";\n`,
    ],
  ];
}

/**
 * esbuild cuts a chunk for each set of lazy modules that share some code, which would be forty
 * small requests at the start. It cuts one if each of them needs all of the core.
 * @param {string} folder
 * @param {File[]} modules
 */
function keepCoreWhole(folder, modules) {
  const lazy = modules.flatMap(({ path, text }) =>
    [...text.matchAll(LAZY_IMPORT)].map(([, target]) => join(dirname(path), target))
  );
  return modules.map(({ path, text }) => {
    const core = specifier(dirname(path), join(folder, CORE));
    return {
      path,
      text: lazy.includes(path) ? `${text}export { lading as core } from "${core}";\n` : text,
    };
  });
}
