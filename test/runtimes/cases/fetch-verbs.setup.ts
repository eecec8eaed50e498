import { gzipSync } from "node:zlib";
import { endless, redirect } from "../../support/origin.ts";
import { startRegistry } from "../../support/registry.ts";

export async function setup() {
  const registry = await startRegistry({ maxAge: 0 });
  const publish = (name) => registry.publish({ name, version: "1.0.0" }, { "index.js": name });
  const serve = (match, handler) =>
    registry.intercept(match, (_request, response) => handler(response));
  publish("pkg");
  serve(publish("endless-tarball").path, endless());
  serve(/^\/endless-document/, endless());
  serve(/^\/loop/, redirect("/loop"));
  const twice = publish("gzipped-twice");
  serve(
    twice.path,
    (response) =>
      response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(twice.tarball)),
  );
  const labelled = publish("called-gzipped");
  serve(
    labelled.path,
    (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(labelled.tarball),
  );

  let count = 0;
  registry.intercept(
    "/count",
    (_request, response) => response.end(`${registry.requests.length - ++count}`),
  );
  return { data: { options: registry.options }, close: registry.close };
}
