import { hasHost, isPermitted } from "./builtins.ts";

/** This machine's `os`, `cpu` or `libc`, as package.json names it, where that can be told. */
export function machineTrait(trait: "os" | "cpu" | "libc"): string | undefined {
  if (!hasHost()) return undefined;
  const { platform, arch } = globalThis.process;
  if (trait !== "libc") return trait === "os" ? platform : arch;
  if (platform !== "linux") return undefined;
  const loader = `/lib/ld-musl-${arch.replace("x64", "x86_64").replace("arm64", "aarch64")}.so.1`;
  const fs = globalThis.process.getBuiltinModule("node:fs");
  const has = (path: string): boolean => isPermitted({ name: "read", path }) && fs.existsSync(path);
  // Debian can have musl beside its own library; only glibc keeps this cache.
  return has(loader) && !has("/etc/ld.so.cache") ? "musl" : "glibc";
}

/** The version of Node that is running or imitated, where there is one. */
export function nodeVersion(): string | undefined {
  return hasHost() ? globalThis.process.version : undefined;
}
