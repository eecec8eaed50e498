/** npm's own default. The build replaces this module in dist/; the source names no host. */
export const builtInRegistry: string | undefined = undefined;
