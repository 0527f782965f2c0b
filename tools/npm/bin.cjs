#!/usr/bin/env node
// The package's `auth` program: main.ts, on a runtime that is new enough.
// deno-lint-ignore-file no-process-global
"use strict";

try {
  require("./supported.cjs");
} catch (error) {
  console.log(`Error: ${error.message}`);
  process.exit(3);
}
import("./program/main.js");
