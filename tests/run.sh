#!/bin/sh
# Runs the Deno tests, the examples in the JSDoc, and the shell scripts.
set -u

report=.build/tests.xml
rm -f "$report"
tools/deno.sh test --no-check --allow-all --doc --junit-path="$report" \
  lib tests/*_test.ts
status=$?

count() {
  sed -n "s/^<testsuites.* $1=\"\([0-9]*\)\".*/\1/p" "$report" | grep . || echo 0
}
failed=$(($(count failures) + $(count errors)))
passed=$(($(count tests) - failed - $(grep -c '<skipped' "$report")))
if [ $status -ne 0 ] && [ $failed -eq 0 ]; then failed=1; fi

for script in tests/shell/*.sh; do
  if sh "$script"; then
    echo "$script ... ok"
    passed=$((passed + 1))
  else
    echo "$script ... FAILED"
    failed=$((failed + 1))
  fi
done

echo "$passed passed, $failed failed"
[ $failed -eq 0 ]
