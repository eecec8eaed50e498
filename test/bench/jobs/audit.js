import { input, load, report } from "./job.js";

const { project, options, warmUp } = input;
const { auditSignatures } = await load("lading");
await auditSignatures(warmUp, options);

await report(
  () => auditSignatures(project, options),
  (done) => done.ok && done.verified.signatures,
);
