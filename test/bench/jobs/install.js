import { input, load, report } from "./job.js";

const { spec, options, warmUp } = input;
const { install } = await load("lading");
await install("../warm-up", { ...options, add: [warmUp] });

await report(() => install(".", { ...options, add: [spec] }), (done) => done.signatures.verified);
