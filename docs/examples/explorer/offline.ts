// A service worker that keeps the page itself for when there is no network. Packages are in OPFS.
interface WorkerEvent extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

const CACHE = "lading-explorer";
const PAGE = ["./", "index.html", "main.js", "style.css"].map((path) =>
  new URL(path, location.href).href
);

async function freshOrKept(request: Request, address: string): Promise<Response> {
  const cache = await caches.open(CACHE);
  try {
    const response = await fetch(request);
    if (response.ok) await cache.put(address, response.clone());
    return response;
  } catch {
    return await cache.match(address) ?? Response.error();
  }
}

addEventListener("install", (event) => {
  (event as WorkerEvent).waitUntil(caches.open(CACHE).then((cache) => cache.addAll(PAGE)));
});

addEventListener("fetch", (event) => {
  const { request } = event as WorkerEvent;
  const [address] = request.url.split(/[?#]/);
  if (PAGE.includes(address)) (event as WorkerEvent).respondWith(freshOrKept(request, address));
});
