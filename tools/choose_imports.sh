#!/bin/sh
# Usage: choose_imports.sh FILE
# Writes the flag that Deno needs to find @std: none if JSR can be reached.
set -eu

if log=$(NO_COLOR=1 .build/deno cache --no-check lib/cli/run.ts 2>&1); then
  : >"$1"
elif echo "$log" | grep -Eq "JSR package.* failed to load|Import '.*/@std/.*' failed"; then
  echo --import-map=tools/offline/import_map.json >"$1"
else
  echo "$log" >&2
  exit 1
fi
