/** To import `node:process` would run each of its getters, and so open all three standard streams. */
export const { process } = globalThis;
