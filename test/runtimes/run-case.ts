/** Runs one case inside the runtime under test. The outcome is plain JSON. */
export async function runCase(cases, name, data) {
  try {
    await cases[name](data);
    return { status: "passed" };
  } catch (error) {
    if (error?.isSkip) return { status: "skipped", detail: error.message };
    const stack = String(error?.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line));
    return { status: "failed", detail: [error?.code, String(error), ...stack].join("\n").trim() };
  }
}
