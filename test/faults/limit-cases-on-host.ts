import "../support/host-engines.ts";

export { cases } from "./limit-cases.ts";
