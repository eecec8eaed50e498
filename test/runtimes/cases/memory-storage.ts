import { memoryStorage } from "../../../src/storage/memory.ts";
import { scopeStorage } from "../../../src/storage/scope.ts";
import { storageContract } from "../storage-contract.ts";

const methods = ["children", "stat"];

export const cases = {
  ...storageContract(memoryStorage, { name: "memoryStorage", methods }),
  ...storageContract(() => scopeStorage(memoryStorage(), "a/b"), { name: "scopeStorage", methods }),
};
