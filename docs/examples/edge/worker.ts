import { type Bucket, bucketStorage, type Options } from "lading";
import { createHandler } from "./handler.ts";

interface Env {
  PACKAGES: Bucket;
  /** More options, such as `registry` and `keys`. */
  LADING?: Options;
}

let handler: ReturnType<typeof createHandler> | undefined;

export default {
  fetch(request: Request, env: Env): Promise<Response> {
    handler ??= createHandler({ ...env.LADING, cache: bucketStorage(env.PACKAGES) });
    return handler(request);
  },
};
