import { handleStorage } from "../../../mod.ts";
import { equal, skip } from "../assert.ts";
import { storageContract } from "../storage-contract.ts";

export const runtimes = ["chromium"];

async function newFolder() {
  if (!navigator.storage?.getDirectory) skip("This browser has no origin private file system");
  const root = await navigator.storage.getDirectory();
  return handleStorage(await root.getDirectoryHandle(crypto.randomUUID(), { create: true }));
}

export const cases = {
  ...storageContract(newFolder, { name: "handleStorage", methods: ["children"] }),
  async "handleStorage reads a file whole while it is being replaced"() {
    const storage = await newFolder();
    const write = (round) => storage.write("a", new Uint8Array(100_000).fill(round));
    await write(0);
    let isWriting = true;
    async function keepReading() {
      while (isWriting) {
        const bytes = await storage.read("a");
        equal([bytes?.length, bytes?.at(-1)], [100_000, bytes?.[0]]);
      }
    }
    async function keepWriting() {
      for (let round = 1; round <= 20; round++) await write(round);
      isWriting = false;
    }
    await Promise.all([keepReading(), keepReading(), keepWriting()]);
  },
};
