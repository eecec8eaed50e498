import { input, load, report } from "./job.js";

const { library, spec, options, warmUp } = input;
const { manifest } = await load(library);
// `manifest` gives no receipt, so here lading is told to fail without a good signature.
const strict = library === "lading" ? { ...options, verifySignatures: "require" } : options;
if (warmUp) await manifest(warmUp, strict);

await report(() => manifest(spec, strict), ({ _id, _integrity }) => `${_id} ${_integrity}`);
