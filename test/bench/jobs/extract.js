import { input, load, mustBeVerified, report } from "./job.js";

const { library, specs, options, withImport, warmUp } = input;
const loaded = withImport ? undefined : await load(library);
if (warmUp) await loaded.extract(warmUp, "../warm-up", options);

await report(async () => {
  const { extract } = loaded ?? await load(library);
  const folderOf = (spec) => `node_modules/${spec.split(/(?!^)@/)[0]}`;
  return Promise.all(specs.map((spec) => extract(spec, folderOf(spec), options)));
}, (receipts) => receipts.forEach(({ signature }) => mustBeVerified(signature?.status)));
