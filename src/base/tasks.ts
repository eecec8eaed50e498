/** Runs a task for each item, some at once. A failure is thrown once those under way have ended. */
export async function forEach<T>(
  items: Iterable<T>,
  atOnce: number,
  task: (item: T) => Promise<unknown>,
): Promise<void> {
  const queue = [...items].values();
  const errors: unknown[] = [];
  async function work(): Promise<void> {
    for (const item of queue) {
      if (errors.length > 0) return;
      await task(item).catch((error: unknown) => errors.push(error));
    }
  }
  await Promise.all(Array.from({ length: atOnce }, work));
  if (errors.length > 0) throw errors[0];
}
