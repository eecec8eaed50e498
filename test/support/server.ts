import { once } from "node:events";
import { createServer } from "node:http";

/** Serves `handler` on loopback, by default at a free port. `url` ends in a slash. */
export async function serve(handler, port = 0) {
  const server = createServer(handler);
  await once(server.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");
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
