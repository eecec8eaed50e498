/** The TUF client, which only a key that is unknown or in doubt needs. */
export function loadTuf(): Promise<typeof import("./refresh.ts")> {
  return import("./refresh.ts");
}
