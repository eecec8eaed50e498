import { diskStorage, scopeStorage } from "../../../mod.ts";
import { storageContract } from "../storage-contract.ts";

export const runtimes = ["node", "node-lts", "deno", "bun"];

const methods = ["children", "stat", "link", "stage"];
// A parent of its own, because a folder is staged beside itself.
const disk = ({ folder }) => diskStorage(`${folder}/${crypto.randomUUID()}/root`);

export const cases = {
  ...storageContract(disk, { name: "diskStorage", methods }),
  ...storageContract((data) => scopeStorage(disk(data), "a/b"), { name: "scoped disk", methods }),
};
