import { handleStorage } from "../../../mod.ts";
import { storageContract } from "../storage-contract.ts";

export const runtimes = ["chromium"];

async function newFolder() {
  const root = await navigator.storage.getDirectory();
  return handleStorage(await root.getDirectoryHandle(crypto.randomUUID(), { create: true }));
}

export const cases = storageContract(newFolder, { name: "handleStorage", methods: ["children"] });
