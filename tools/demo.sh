#!/bin/sh
# Usage: demo.sh AUTH [GRAPH]
# Plays the streaming example in a scratch folder. Fails on a wrong answer.
# With GRAPH, an absolute path, it writes the policy there for Graphviz.
set -eu

auth=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset AUTH_DIR

say() { printf '\n# %s\n' "$*"; }
# Each shows a call, and stops the demo unless it exits 0 (yes) or 1 (no).
yes() { echo "\$ auth $*"; "$auth" "$@"; }
no() {
  status=0
  yes "$@" || status=$?
  [ "$status" -eq 1 ]
}

say 'A streaming service has users, in domains'
yes AddUser fang 123456
yes AddUser liam hunter2
yes AddUser anika s3cret
yes SetDomain fang premium_subscribers
yes SetDomain liam normal_subscribers
yes SetDomain anika admins

say 'and channels, which have types.'
yes SetType hbo premium_content
yes SetType cbs normal_content

say 'A right lets a domain do an operation on a type.'
yes AddAccess view premium_subscribers premium_content
yes AddAccess view normal_subscribers normal_content

say 'Domains and types nest.'
yes NestDomain premium_subscribers normal_subscribers
yes NestType premium_content content
yes NestType normal_content content
yes --all-operations AddAccess admins content

say 'A denial beats any right.'
yes NestDomain trial premium_subscribers
yes AddAccess download premium_subscribers premium_content
yes AddDenial download trial content

say 'Who is it?'
yes Authenticate fang 123456
no Authenticate fang guess

say 'May they?'
yes CanAccess view fang hbo
yes CanAccess view liam cbs
no CanAccess view liam hbo
yes CanAccess delete anika hbo
no CanAccess delete fang hbo

say 'Who may, and why not?'
yes DomainInfo premium_subscribers
yes TypeInfo premium_content
yes WhichUsers view cbs
no Explain view liam hbo

say 'What would a change do?'
yes --dry-run SetDomain fang trial

if [ $# -gt 1 ]; then "$auth" Export dot >"$2"; fi
