import { webCacheStorage } from "../../../mod.ts";
import { storageContract } from "../storage-contract.ts";

export const runtimes = ["chromium", "workerd"];

const newCache = async () => webCacheStorage(await caches.open(crypto.randomUUID()));

export const cases = storageContract(newCache, { name: "webCacheStorage", methods: [] });
