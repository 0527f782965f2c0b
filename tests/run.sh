#!/bin/sh
# Runs the tests, and the examples in the JSDoc.
set -u

report=.build/tests.xml
rm -f "$report"
tools/deno.sh test --allow-all --doc --junit-path="$report" \
  --ignore=tests/interop lib tests
status=$?

count() {
  sed -n "s/^<testsuites.* $1=\"\([0-9]*\)\".*/\1/p" "$report" | grep . || echo 0
}
failed=$(($(count failures) + $(count errors)))
passed=$(($(count tests) - failed - $(grep -c '<skipped' "$report")))
if [ $status -ne 0 ] && [ $failed -eq 0 ]; then failed=1; fi

if grep -A 1 'name="in PostgreSQL' "$report" | grep -q '<skipped'; then
  echo 'Skipped the tests that need PostgreSQL, which is not installed'
fi
if grep -A 1 'name="the npm package' "$report" | grep -q '<skipped'; then
  echo 'Skipped tests of the npm package; they need npm, and the Node and Bun that "make runtimes" installs'
fi
echo "$passed passed, $failed failed"
[ $failed -eq 0 ]
