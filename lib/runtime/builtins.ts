/**
 * Node's own modules, which all three runtimes have. On Deno each takes several
 * milliseconds to load, so it is loaded at its first use and not imported.
 */
// deno-lint-ignore-file no-process-global -- importing it would slow each start

/** For what Web Crypto lacks: MD5, scrypt and synchronous digests. */
export function builtinCrypto(): typeof import("node:crypto") {
  return process.getBuiltinModule("node:crypto");
}

/** For changing a file's owner and mode through its descriptor. */
export function builtinFs(): typeof import("node:fs") {
  return process.getBuiltinModule("node:fs");
}
