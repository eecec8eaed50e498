import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const vectorsFolder = fileURLToPath(new URL("../../../shared/vectors/", import.meta.url));
const hasVectors = existsSync(vectorsFolder);

/** Options for a test that needs the vectors, which are not part of the project. */
export const needsVectors = { skip: !hasVectors && "../shared/vectors is absent" };

export const readVector = (path) => readFileSync(vectorsFolder + path);
export const readJsonVector = (path) => JSON.parse(readVector(path).toString());
