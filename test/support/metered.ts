/** A back end whose `used()` gives the calls made and the bytes read since it was last asked. */
export function metered(storage) {
  let used = { calls: 0, bytes: 0 };
  return {
    ...storage,
    async read(path) {
      used.calls++;
      const data = await storage.read(path);
      used.bytes += data?.length ?? 0;
      return data;
    },
    write(path, data) {
      used.calls++;
      return storage.write(path, data);
    },
    used() {
      const result = used;
      used = { calls: 0, bytes: 0 };
      return result;
    },
  };
}
