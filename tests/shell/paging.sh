#!/bin/sh
# Lists, a page at a time.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser ann p
AddUser bo p
AddUser cy p
SetDomain ann staff
SetDomain bo staff
NestObject a inner
NestObject inner outer
NestObject b outer
Share read staff outer
Grant read cy a
Grant read ann c
SetPattern 'docs/**' docs
AddAccess read staff docs
END

auth WhichObjects read ann; lists a b c inner outer "pattern${tab}docs/**"
auth --limit 2 WhichObjects read ann; lists a b
auth --limit 2 --after b WhichObjects read ann; lists c inner
auth --after inner WhichObjects read ann; lists outer
auth --after outer WhichObjects read ann; lists
auth --within outer WhichObjects read ann; lists a b inner
auth --json --within=outer --after=aa --limit=1 WhichObjects read ann
answers 0 '{"ok":true,"items":["b"]}'
auth --limit 2 WhichUsers read a; lists ann bo
auth --after bo WhichUsers read a; lists cy
auth --limit 0 WhichObjects read ann; lists

for bad in -1 1.5 1e3 0x10 ten 99999999999999999999; do
  auth --limit $bad WhichUsers read a; fails 2 "--limit takes a whole number, not $bad"
done
auth --after '' WhichUsers read a; fails 2 'missing NAME for --after'
auth --within outer WhichUsers read a; fails 2 'invalid option --within for WhichUsers'
auth --limit 1 ListUsers; fails 2 'invalid option --limit for ListUsers'
