import { writeFileSync } from "node:fs";
import { input, load, report } from "./job.js";

const { library, folder, options } = input;
const loaded = await load(library);
const pack = library === "lading" ? loaded.pack : loaded;

await report(() => pack(`file:${folder}`, options), (bytes) => writeFileSync("packed.tgz", bytes));
