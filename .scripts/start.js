// Runs the command from a checkout, installing and building first where that is needed.
import process from "node:process";
import { pathToFileURL } from "node:url";
import { bin, buildIfStale } from "./dist.js";

buildIfStale();
// npm has moved to the project's root, but paths were typed for where the user is.
process.chdir(process.env.INIT_CWD ?? ".");
process.argv[1] = bin;
await import(pathToFileURL(bin).href);
