import { s3Storage } from "../../../mod.ts";
import { storageContract } from "../storage-contract.ts";

// Node runs the contract in test/storage/s3.long.test.ts.
export const runtimes = ["deno", "workerd"];

export const cases = storageContract(
  ({ options }) => s3Storage({ ...options, prefix: crypto.randomUUID() }),
  { name: "s3Storage", methods: ["children"] },
);
