#!/bin/sh
# Rename.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser ann hunter2
AddUser bo p
--until 2099-01-01T00:00Z SetDomain ann staff
SetType memo papers
AddDenial burn staff papers
Share read staff memo
SuspendUser ann
END

auth Rename user ann ann@example.com; succeeds
auth Authenticate ann hunter2; fails 1 'no such user'
auth Authenticate ann@example.com hunter2; fails 1 'user suspended'
auth --dry-run Rename object memo note
lists "change${tab}Unshare read staff memo" "change${tab}UnsetType memo papers" \
  "change${tab}SetType note papers" "change${tab}Share read staff note"
given <<'END'
Rename domain staff people
Rename type papers files
Rename object memo note
END
auth WhichRules note; lists 'AddDenial burn people files' 'Share read people note'
auth DomainInfo people; lists ann@example.com
auth --at 2100-01-01T00:00Z DomainInfo people; lists

auth --json Rename user bo ann@example.com
answers 1 '{"ok":false,"code":"name_exists","message":"user ann@example.com exists"}'
auth Rename user ann cy; fails 1 'no such user'
auth Rename object memo x; fails 1 'no such object'
auth Rename domain people ''; fails 2 'missing domain'
auth Rename operation read view; fails 2 'invalid command Rename operation'
auth Rename user bo; fails 2 'too few arguments for Rename'
