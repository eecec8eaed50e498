import { mkdirSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { tempFolder } from "../support/folders.ts";
import { seeded } from "../support/random.ts";

const FOLDERS = "lib src dist test bin build docs Lib .hidden node_modules .git CVS a b é"
  .split(" ").concat("my dir", "archived-packages", "@at", "._x");
const FILES = [
  ..."index.js a.js b.js A.JS c.ts c.d.ts a.test.js x.json a b lib 1.js 2.js ü.md [x].js".split(
    " ",
  ),
  ..."README.md readme readme.md~ LICENSE licence.txt COPYING CHANGELOG.md .npmrc .env".split(" "),
  ..."package-lock.json yarn.lock pnpm-lock.yaml bun.lockb npm-shrinkwrap.txt a.orig".split(" "),
  ...".DS_Store ._a .a.swp npm-debug.log config.gypi .lock-wscript .wafpickle-1 s*r".split(" "),
  ..."npm-shrinkwrap.json bun.lock .npm-extension.mjs .npm-extension.cjs".split(" "),
  "two words.txt",
];
const WILDCARDS = [
  ..."* * ** ** *.js *.ts *.{js,ts} {lib,src} {a,b}.js ?.js [ab].js [!a].js {1..2}.js".split(" "),
  ..."*.test.* .* l* +(a|b).js !(a).js @(lib|dist) *(a|b) [[:digit:]].js \\[x\\].js".split(" "),
  ..."{lib/a.js,b} {,src/}a.js ?(c).ts *.JS d* [A-Z]* {lib/,a} . x/..".split(" "),
];

/** A pattern that has a fair chance of matching some of `paths`. */
function somePattern(random, paths) {
  let names = random.pick(paths).split("/");
  if (random.chance(0.4)) names = names.slice(0, 1 + random.below(names.length));
  if (random.chance(0.25)) names = names.slice(random.below(names.length));
  names = names.map((name) => random.chance(0.3) ? random.pick(WILDCARDS) : name);
  return random.pick(["", "", "", "!"]) + random.pick(["", "", "", "", "/", "./", "**/"]) +
    names.join("/") + random.pick(["", "", "", "", "", "/", "/*", "/**"]);
}

function somePaths(random, most) {
  const folders = [""];
  random.some(1, 8, () => folders.push(`${random.pick(folders)}${random.pick(FOLDERS)}/`));
  return random.some(3, most, () => random.pick(folders) + random.pick(FILES))
    .filter((path) => !folders.includes(`${path}/`));
}

function somePackage(random, name, most) {
  const hasFiles = random.chance(0.5);
  // npm reads each name that `files` matches as a pattern again. packlist.test.ts covers that.
  const paths = [...somePaths(random, most), "main.js"]
    .filter((path) => !hasFiles || !path.includes("["));
  const files = Object.fromEntries(paths.map((path) => [path, `// ${path}\n`]));
  const folders = new Set(paths.map((path) => path.slice(0, path.lastIndexOf("/") + 1)));
  for (const folder of folders) {
    const below = paths.filter((path) => path.startsWith(folder))
      .map((path) => path.slice(folder.length));
    for (const file of [".npmignore", ".gitignore"]) {
      if (!random.chance(0.3)) continue;
      const lines = random.some(0, 5, () => somePattern(random, below));
      files[folder + file] = ["# note", ...lines, ""].join(random.pick(["\n", "\r\n"]));
    }
    if (folder && random.chance(0.1)) files[`${folder}package.json`] = "{}";
  }
  const somePath = () => random.pick(["", "", "./"]) + random.pick(paths);
  const manifest = { name, version: "1.0.0" };
  if (hasFiles) manifest.files = random.some(0, 6, () => somePattern(random, paths));
  if (random.chance(0.4)) manifest.main = somePath();
  if (random.chance(0.2)) manifest.browser = somePath();
  if (random.chance(0.3)) manifest.bin = random.pick([somePath(), { x: somePath() }]);
  const patch = somePath();
  if (random.chance(0.2) && !patch.includes("[")) manifest.patchedDependencies = { "x@1": patch };
  if (name === "linked" && hasFiles) {
    // npm's `**` does not enter the link that it starts from. packlist.test.ts covers that.
    manifest.files = manifest.files.filter((entry) => !/^!?(\.?\/|x\/\.\.\/)*\*\*/.test(entry));
  }
  return { files, manifest };
}

/** Writes the project of a seed. Gives its folder, and the options that it is to be packed with. */
export function generateProject(seed) {
  const random = seeded(seed);
  const tree = {};
  const links = [];
  function add(folder, name, most, fields) {
    const { files, manifest } = somePackage(random, name, most);
    files["package.json"] = JSON.stringify({ ...manifest, ...fields });
    for (const [path, text] of Object.entries(files)) tree[join(folder, path)] = text;
  }

  const shape = random.pick(["plain", "plain", "plain", "bundles", "workspace", "root"]);
  const folder = shape === "workspace" ? "packages/one" : ".";
  const fields = {};
  if (shape === "bundles") {
    fields.dependencies = { one: "*", "@s/two": "*", linked: "*", unbundled: "*" };
    fields[random.pick(["devDependencies", "peerDependencies", "optionalDependencies"])] = {
      [random.pick(["one", "extra"])]: "*",
    };
    const names = ["one", "@s/two", "linked", "extra", "absent"].filter(() => random.chance(0.7));
    fields[random.pick(["bundleDependencies", "bundledDependencies"])] = random.pick([names, true]);
    add("node_modules/one", "one", 8, { dependencies: { hoisted: "*", nested: "*" } });
    add("node_modules/one/node_modules/nested", "nested", 5, { dependencies: { one: "*" } });
    add("node_modules/@s/two", "@s/two", 8, { peerDependencies: { extra: "*" } });
    for (const name of ["hoisted", "extra", "unbundled"]) add(`node_modules/${name}`, name, 5);
    if (random.chance(0.3)) {
      delete tree["node_modules/hoisted/package.json"];
      for (const path of Object.keys(tree)) {
        // npm would pack these secrets of a folder without a package.json.
        if (/^node_modules\/hoisted\/(\.git\/|(.*\/)?\.npmrc$)/.test(path)) delete tree[path];
      }
    }
    add("local/linked", "linked", 8, { optionalDependencies: { hoisted: "*", absent: "*" } });
    links.push(["node_modules/linked", "local/linked"]);
  } else if (shape === "workspace") {
    add(".", "monorepo", 5, { workspaces: ["packages/*"] });
    for (const path of [random.pick([".npmignore", ".gitignore"]), "packages/.gitignore"]) {
      tree[path] = random.some(1, 3, () => random.pick([...WILDCARDS, ...FILES])).join("\n");
    }
  } else if (shape === "root") {
    fields.workspaces = [random.pick(["packages/*", "./packages/one/", "packages/**", "none/*"])];
    add("packages/one", "one", 10);
    // Each package.json below `packages/**` is a workspace, and two of one name are an error.
    for (const path of Object.keys(tree)) if (tree[path] === "{}") delete tree[path];
  }
  add(folder, "project", 40, fields);
  if (random.chance(0.2)) links.push([join(folder, "link.js"), join(folder, "main.js")]);

  const root = tempFolder(tree);
  for (const [path, target] of links) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    symlinkSync(relative(dirname(path), target), join(root, path));
  }
  const isNamed = shape === "workspace" || (shape === "root" && random.chance(0.5));
  const options = isNamed ? { prefix: root, workspaces: [join(root, "packages/one")] } : {};
  if (random.chance(0.3)) {
    const lines = random.some(1, 4, () => somePattern(random, Object.keys(tree)));
    options.globalIgnoreFile = join(tempFolder({ npmignore: lines.join("\n") }), "npmignore");
  }
  return { folder: join(root, folder), options };
}
