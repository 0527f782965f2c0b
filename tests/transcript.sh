# shellcheck shell=sh
# Lets a script read as a transcript: a call, then what it must answer.
# The script runs in a scratch folder, and stops at the first other answer.
set -eu

# TESTED_AUTH names another program to run, such as that of the npm package.
executable=${TESTED_AUTH:-$(cd "$(dirname "$0")/../.." && pwd)/auth}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/work"
cd "$scratch/work"
unset AUTH_DIR
# shellcheck disable=SC2034 # For the scripts.
tab=$(printf '\t')

auth() {
  call="auth $*"
  status=0
  "$executable" "$@" >"$scratch/actual" 2>&1 || status=$?
}

# answers STATUS [LINE...]: the last call printed just these, and exited so.
answers() {
  expected=$1
  shift
  for line; do printf '%s\n' "$line"; done >"$scratch/expected"
  diff "$scratch/expected" "$scratch/actual" && [ "$status" -eq "$expected" ] && return
  echo "$0: $call: wrong answer, or exit $status for $expected" >&2
  exit 1
}

succeeds() { answers 0 Success; }
lists() { answers 0 "$@"; }
fails() { answers "$1" "Error: $2"; }

# Applies the commands on standard input.
given() {
  cat >"$scratch/given"
  auth Apply "$scratch/given"
  succeeds
}

on_database() { [ -n "${AUTH_DATABASE-}" ]; }

holds() {
  "$@" && return
  echo "$0: after $call, this does not hold: $*" >&2
  exit 1
}
