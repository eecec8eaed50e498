import { once } from "node:events";
import { createServer } from "node:http";

/** Serves `handler` on a free loopback port. `url` ends in a slash. */
export async function serve(handler) {
  const server = createServer(handler);
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }), "listening");
  return {
    server,
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      return closed;
    },
  };
}
