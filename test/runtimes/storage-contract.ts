// What every StorageBackend must do, as cases for any runtime.
import { collect, decode, encode, equal, ok, rejects, skip } from "./assert.ts";

const listed = async (storage, prefix) => (await collect(storage.list(prefix))).sort();

async function fill(storage, files) {
  for (const [path, text] of Object.entries(files)) await storage.write(path, encode(text));
}

async function contents(storage) {
  const files = {};
  for (const path of await listed(storage)) files[path] = decode(await storage.read(path));
  return files;
}

function piece(path, text, more) {
  const data = encode(text);
  return { path, mode: 0o644, offset: 0, size: data.length, data, ...more };
}

async function staged(storage, folder, files) {
  const staging = await storage.stage(folder);
  await staging.write(Object.entries(files).map(([path, text]) => piece(path, text)), 0o755);
  return staging;
}

const REQUIRED = {
  async "reads back every byte, and an empty file"(storage) {
    const bytes = Uint8Array.from({ length: 70_000 }, (_, index) => index * 7);
    await storage.write("deep/er/all.bin", bytes);
    await storage.write("empty", new Uint8Array());
    equal(await storage.read("deep/er/all.bin"), bytes);
    equal(await storage.read("empty"), new Uint8Array());
  },
  async "writes only the viewed part of a buffer"(storage) {
    await storage.write("view", encode("<<part>>").subarray(2, 6));
    equal(await contents(storage), { view: "part" });
  },
  async "keeps a file apart from the bytes that went in and came out"(storage) {
    const bytes = encode("kept");
    await storage.write("a", bytes);
    bytes.fill(0);
    (await storage.read("a")).fill(0);
    equal(await contents(storage), { a: "kept" });
  },
  async "replaces a file with a shorter one"(storage) {
    await fill(storage, { a: "a long text" });
    await fill(storage, { a: "short" });
    equal(await contents(storage), { a: "short" });
  },
  async "reads undefined for nothing, for a folder and below a file"(storage) {
    await fill(storage, { "a/b": "" });
    for (const path of ["x", "x/y", "a", "a/b/c"]) equal(await storage.read(path), undefined, path);
  },
  async "keeps odd names as they are"(storage) {
    const names = ["a b", "100%", "%2F", "q?x=1", "#hash", "é/日本", "@s/+", ".dot", "__proto__"];
    for (const name of names) await storage.write(name, encode(name));
    equal(await listed(storage), names.toSorted());
    for (const name of names) equal(decode(await storage.read(name)), name);
  },
  async "lists full paths below a folder, not by text prefix"(storage) {
    equal(await listed(storage), []);
    await fill(storage, { "a/1": "", "a/b/2": "", "ab/3": "", "a.txt": "" });
    equal(await listed(storage), ["a.txt", "a/1", "a/b/2", "ab/3"]);
    for (const folder of ["a", "a/"]) equal(await listed(storage, folder), ["a/1", "a/b/2"]);
    for (const other of ["absent", "a.txt"]) equal(await listed(storage, other), []);
  },
  async "removes a file, a folder, nothing, or everything"(storage) {
    await fill(storage, { "a/1": "", "a/b/2": "", "ab/3": "", "ab/4": "" });
    for (const path of ["a", "ab/3", "absent", "absent/too"]) await storage.remove(path);
    equal(await listed(storage), ["ab/4"]);
    await storage.remove("");
    await fill(storage, { again: "" });
    equal(await listed(storage), ["again"]);
  },
  async "takes many writes at once, and shows one whole winner"(storage) {
    const texts = Array.from({ length: 20 }, (_, index) => `${index}`.repeat(100 + index));
    await Promise.all(texts.map((text, index) => storage.write(`n/ew/${index}`, encode(text))));
    equal((await listed(storage)).length, texts.length);
    await Promise.all(texts.map((text) => storage.write("same", encode(text))));
    ok(texts.includes(decode(await storage.read("same"))), "The writes were mixed");
  },
  async "refuses a path that leaves it"(storage) {
    for (const path of ["../x", "a/../../x", "/lading-absent/x", "a\\..\\..\\x", "a\0b"]) {
      await rejects(storage.write(path, encode("x")), "EUNSAFEPATH");
      await rejects(storage.read(path), "EUNSAFEPATH");
      await rejects(storage.remove(path), "EUNSAFEPATH");
      await rejects(() => collect(storage.list(path)), "EUNSAFEPATH");
    }
    equal(await listed(storage), []);
  },
};

const OPTIONAL = {
  children: {
    async "names a folder's entries without descending"(storage) {
      await fill(storage, { "a/file": "", "a/sub/deep": "", "ab/other": "" });
      const found = (await storage.children("a")).map(({ name, kind }) => `${kind} ${name}`);
      equal(found.sort(), ["file file", "folder sub"]);
      equal((await storage.children("")).length, 2);
      equal(await storage.children("absent"), []);
    },
  },
  stat: {
    async "describes a file, a folder and nothing"(storage) {
      await storage.write("a/run", encode("12345"), { mode: 0o755 });
      await storage.write("a/plain", encode(""), { mode: 0o644 });
      const { kind, size, mode } = await storage.stat("a/run");
      equal([kind, size, mode & 0o700], ["file", 5, 0o700]);
      equal((await storage.stat("a/plain")).mode & 0o700, 0o600);
      equal((await storage.stat("a")).kind, "folder");
      equal(await storage.stat("a/absent"), undefined);
    },
  },
  link: {
    async "makes a link that is removed without its target"(storage) {
      await fill(storage, { "pkg/cli.js": "cli" });
      await storage.link(".bin/pkg", "../pkg");
      const { kind, target } = await storage.stat(".bin/pkg");
      equal([kind, target], ["link", "../pkg"]);
      await storage.remove(".bin/pkg");
      equal(await storage.stat(".bin/pkg"), undefined);
      equal(await contents(storage), { "pkg/cli.js": "cli" });
    },
  },
  stage: {
    async "shows nothing until the commit, then replaces the folder whole"(storage) {
      await fill(storage, { "pkg/old": "old", beside: "kept" });
      const staging = await staged(storage, "pkg", { "lib/new": "new" });
      equal(await listed(storage, "pkg"), ["pkg/old"]);
      await staging.commit();
      await staging.discard();
      equal(await contents(storage), { beside: "kept", "pkg/lib/new": "new" });
    },
    async "leaves no trace when discarded"(storage) {
      await fill(storage, { "pkg/old": "old" });
      await (await staged(storage, "pkg", { old: "new", more: "" })).discard();
      equal(await contents(storage), { "pkg/old": "old" });
    },
    async "joins pieces across batches, and begins anew at offset 0"(storage) {
      const staging = await staged(storage, "", { twice: "the first text" });
      await staging.write([piece("big", "abc", { size: 6 })], 0o755);
      await staging.write(
        [piece("big", "def", { size: 6, offset: 3 }), piece("twice", "2")],
        0o755,
      );
      await staging.makeExecutable("big");
      await staging.commit();
      equal(await contents(storage), { big: "abcdef", twice: "2" });
      if (storage.stat) equal((await storage.stat("big")).mode & 0o100, 0o100);
    },
    async "stages links, and carries over what is chosen and not staged"(storage) {
      await fill(storage, { "p/a/kept": "old", "p/a/gone/x": "old", "p/b": "old", "p/c": "old" });
      const staging = await staged(storage, "p", { b: "new" });
      if (!staging.link || !staging.keep) {
        await staging.discard().then(() => skip("no link or keep"));
      }
      await staging.link("to-b", "b");
      await staging.keep(new Map([["", true], ["a/gone", false], ["c", false]]));
      await staging.commit();
      equal((await storage.stat("p/to-b")).target, "b");
      await storage.remove("p/to-b");
      equal(await contents(storage), { "p/a/kept": "old", "p/b": "new" });
    },
    async "keeps nested packages, unless they were staged"(storage) {
      await fill(storage, { "p/node_modules/a/old": "", "p/node_modules/b/old": "" });
      await (await staged(storage, "p", { "node_modules/b/new": "" })).commit();
      equal(await listed(storage), ["p/node_modules/a/old", "p/node_modules/b/new"]);
    },
  },
};

/**
 * The contract's cases for the empty back ends that `makeBackend(data)` gives.
 * `name` goes before each case's name. `methods` lists the optional methods that the back end has;
 * without that list, the cases of a method that it lacks are skipped.
 */
export function storageContract(makeBackend, { name = "a back end", methods } = {}) {
  const cases = {};
  const add = (title, check) => {
    cases[`${name} ${title}`] = async (data) => check(await makeBackend(data));
  };
  for (const [title, check] of Object.entries(REQUIRED)) add(title, check);
  for (const method of methods ?? Object.keys(OPTIONAL)) {
    for (const [title, check] of Object.entries(OPTIONAL[method])) {
      add(title, (storage) => methods || storage[method] ? check(storage) : skip(`no ${method}`));
    }
  }
  if (methods) {
    add("has the optional methods that are tested, and no other", (storage) => {
      equal(new Set(Object.keys(OPTIONAL).filter((method) => storage[method])), new Set(methods));
    });
  }
  return cases;
}
