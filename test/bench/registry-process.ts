// Serves one shelf of the stock until its parent leaves. A message sets the delay of each response.
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { startRegistry } from "../support/registry.ts";
import { shelves } from "./stock.ts";

const shelf = process.argv[2];
const registry = await startRegistry({ sign: shelf !== "unsigned" });
await shelves[shelf](registry);

let stopDelaying;
process.on("message", (delay) => {
  stopDelaying?.();
  if (delay > 0) {
    stopDelaying = registry.intercept(/^/, (_in, _out, proceed) => setTimeout(delay).then(proceed));
  }
  process.send(registry.requests.splice(0).length);
});
process.on("disconnect", () => process.exit());
process.send(registry.options);
