#!/bin/sh
# Dry runs, the history, backups and Lint.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

auth Backup none; fails 3 'there is no state to back up; check --dir or --database'
auth Lint; fails 3 'there is no state to lint; check --dir or --database'
auth --json Lint
answers 3 '{"ok":false,"code":"state_missing","message":"there is no state to lint; check --dir or --database"}'
printf 'operation,user,object,expect\nread,bo,plans,deny\n' >checks.csv
auth Test checks.csv; fails 3 'there is no state to test; check --dir or --database'
echo read,ann,plans,allow >>checks.csv
auth Test checks.csv; fails 1 'checks.csv: line 3: expected allow, got deny: read ann plans'
auth History; fails 1 'no history is kept; StartHistory starts one'
auth --dry-run AddUser ann hunter2; lists "change${tab}AddUser ann"
holds test ! -e tables

# A state that has been emptied is still a state.
auth SetType a t; succeeds
auth RemoveType t; succeeds
auth Lint; lists

given <<'END'
AddUser ann p
AddUser bo p
SetDomain ann staff
SetDomain bo interns
NestDomain interns staff
SetType 'pay roll' secrets
AddAccess read staff secrets
AddDenial read interns secrets
END
auth Lint; lists
auth Backup before.json; succeeds
holds test -n "$(find before.json -perm 600)"

# Even a removal can give access.
auth --dry-run RemoveDenial read interns secrets
lists "change${tab}RemoveDenial read interns secrets" "gains${tab}bo${tab}read${tab}pay roll"
auth --dry-run RemoveUser nobody; fails 1 'no such user'
auth --dry-run SetDomain ann staff; lists
auth --dry-run ListUsers; fails 2 'invalid option --dry-run for ListUsers'

auth StartHistory; succeeds
auth History; lists
auth --by mei --reason 'left
2031-01-01T00:00:00Z' RemoveUser ann; succeeds
auth --by mei SetPassword bo hunter2; succeeds
auth History
cut -f 2- "$scratch/actual" >untimed && mv untimed "$scratch/actual"
lists "mei${tab}UnsetDomain ann staff${tab}\"left\\n2031-01-01T00:00:00Z\"" \
  "mei${tab}RemoveUser ann${tab}\"left\\n2031-01-01T00:00:00Z\"" \
  "mei${tab}SetPassword bo"
auth History nobody; lists

auth --dry-run Restore before.json
lists "change${tab}AddUser ann" "change${tab}SetDomain ann staff" "change${tab}SetPassword bo" \
  "gains${tab}ann${tab}read${tab}pay roll"
auth Restore before.json; succeeds
auth History ann
holds test "$(tail -n 1 "$scratch/actual" | cut -f 2-)" = "$(id -un)${tab}SetDomain ann staff"
auth Backup after.json; succeeds
holds cmp before.json after.json
echo '{}' >empty.json
auth Restore empty.json; fails 2 'empty.json: line 1: "version" is missing'
on_database || {
  auth Backup tables/state.json.history
  fails 2 "cannot write tables/state.json.history: it is one of the state's own files"
}

# A change that shows on no known object names the pattern.
given <<'END'
SetPattern 'vault/**' vault
AddAccess open staff vault
AddDenial open interns vault
END
auth --dry-run RemoveDenial open interns vault
lists "change${tab}RemoveDenial open interns vault" "gains${tab}bo${tab}open${tab}vault/**${tab}pattern"
auth --json --dry-run RemoveAccess open staff vault
answers 0 '{"ok":true,"items":[{"change":"RemoveAccess open staff vault"},{"loses":"ann","operation":"open","object":"vault/**","pattern":true}]}'
auth RemoveType vault; succeeds

# Examples do not depend on the order in which rows were written.
auth Grant read ann z; auth Grant read ann a
auth UnsetDomain ann staff
auth --dry-run RemoveUser ann
holds grep -qx "loses${tab}ann${tab}read${tab}a" "$scratch/actual"
auth AddAccess read zed void; auth AddAccess read 'a b' void
auth Lint
holds grep -q "void${tab}.*undo AddAccess read 'a b' void and 1 more" "$scratch/actual"
