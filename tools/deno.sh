#!/bin/sh
# Usage: deno.sh SUBCOMMAND [ARGUMENT...]
# Runs the Deno that make found, with the imports that make chose.
set -eu

subcommand=$1
shift
imports=$(cat .build/imports)
export DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1
exec .build/deno "$subcommand" ${imports:+"$imports"} "$@"
