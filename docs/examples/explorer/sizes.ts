import type { SizeReport } from "lading";

/** A file or a package, or a group of them. */
export interface Item {
  name: string;
  size: number;
  /** A file's path or a package's specifier. */
  id: string;
  children?: Item[];
}

export function fileItems(name: string, files: Map<string, Uint8Array>): Item {
  const root: Item = { name, id: "", size: 0, children: [] };
  const folders = new Map<string, Item>();
  for (const [path, { length: size }] of files) {
    const names = path.split("/");
    let parent = root;
    for (const name of names.slice(0, -1)) {
      const id = `${parent.id}${name}/`;
      if (!folders.has(id)) {
        folders.set(id, { name, id, size: 0, children: [] });
        parent.children!.push(folders.get(id)!);
      }
      parent = folders.get(id)!;
      parent.size += size;
    }
    parent.children!.push({ name: names.at(-1)!, id: path, size });
    root.size += size;
  }
  return root;
}

/** Each package counts once, inside the nearest one that needs it. */
export function packageItems(name: string, { packages }: SizeReport): Item {
  const unplaced = new Set(packages);
  const below = new Map<string, SizeReport["packages"]>([["", []]]);
  for (const [path, needed] of below) {
    for (const entry of unplaced) {
      if (!entry.dependents.some((dependent) => dependent.path === path)) continue;
      unplaced.delete(entry);
      needed.push(entry);
      below.set(entry.path, []);
    }
  }
  function itemOf({ name, version, path, unpackedSize }: SizeReport["packages"][number]): Item {
    const self = { name, id: `${name}@${version}`, size: unpackedSize };
    const needed = below.get(path)?.map(itemOf) ?? [];
    return needed.length > 0 ? group(name, [self, ...needed]) : self;
  }
  const top = [...below.get("")!, ...unplaced].map(itemOf);
  return group(name, top.flatMap((item) => item.children ?? item));
}

function group(name: string, children: Item[]): Item {
  return { name, id: name, size: children.reduce((sum, { size }) => sum + size, 0), children };
}
