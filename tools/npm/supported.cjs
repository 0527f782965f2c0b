// Every entry of the package runs this first. It is in old syntax, so that an
// old Node gets as far as the message.
// deno-lint-ignore-file no-process-global
"use strict";

const { bun, deno, node } = process.versions;

/** Both have had Argon2id since these versions. */
if (bun) requireVersion("Bun", bun, 1, 5);
else if (!deno) requireVersion("Node", node, 24, 7);

function requireVersion(runtime, version, leastMajor, leastMinor) {
  const [major, minor] = version.split(".").map(Number);
  if (major > leastMajor) return;
  if (major === leastMajor && minor >= leastMinor) return;
  throw new Error(
    `auth needs ${runtime} ${leastMajor}.${leastMinor} or later, ` +
      `and this is ${runtime} ${version}`,
  );
}
