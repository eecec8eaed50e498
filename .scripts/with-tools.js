// Runs Node with TypeScript support and the given arguments, once the test tools are installed.
import { spawnSync } from "node:child_process";
import process from "node:process";
import { installTools } from "./project.js";

installTools();
const args = ["--import", "tsx", ...process.argv.slice(2)];
process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
