#!/bin/sh
# Grants, denials, suspension and ends.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser ann p
AddUser bo p
SetDomain ann staff
--until '2131-01-31 17:00+01:00' SetDomain bo interns
NestDomain interns staff
SetPattern 'docs/**' documents
SetPattern 'docs/secret/**' secrets
SetPattern 'wiki/*' documents
AddAccess read staff documents
auth --all-operations AddDenial interns secrets
--all-operations Grant ann report
END

auth CanAccess read bo docs/a; succeeds
auth CanAccess read bo docs/secret/a; fails 1 'access denied'
auth Grant read bo docs/secret/./a; succeeds
auth CanAccess read bo docs/secret/./a; fails 1 'access denied'
auth WhichObjects read bo; lists "partly${tab}docs/**" "pattern${tab}wiki/*"
auth Explain read bo docs/secret/a
answers 1 'Error: access denied' \
  'user bo is in domain interns until 2131-01-31T16:00:00Z' \
  'domain interns has a denial: it may not do anything on type secrets' \
  'object docs/secret/a has type secrets by pattern docs/secret/**' \
  'To allow it: auth --all-operations RemoveDenial interns secrets' \
  'RemoveDenial lifts it for every user of interns and object of secrets'

# All operations are a fact of their own, and * is a name.
auth WhichOperations ann report; lists read "all${tab}others"
auth Revoke read ann report; fails 1 'no such grant'
auth Revoke '*' ann report; fails 1 'no such grant'
auth Revoke '' ann report; fails 2 'missing operation'
auth RemoveDenial read interns secrets; fails 1 'no such denial'
auth Grant read nobody report; fails 1 'no such user'
auth ListDenials; lists "${tab}interns${tab}secrets"

# Ends.
auth --until 2131-01-01t00:00:00z Grant read bo docs/secret/./a; succeeds
auth ListGrants
lists "${tab}ann${tab}report" "read${tab}bo${tab}docs/secret/./a${tab}2131-01-01T00:00:00Z"
auth --json ListGrants
answers 0 '{"ok":true,"items":[{"operation":"","user":"ann","object":"report","all":true},{"operation":"read","user":"bo","object":"docs/secret/./a","until":"2131-01-01T00:00:00Z"}]}'
auth --at 2131-01-01T00:00Z ListObjects; lists report
auth --at 2131-01-31T15:59:59Z CanAccess read bo docs/a; succeeds
auth --at 2131-01-31T16:00Z Explain read bo docs/a
answers 1 'Error: access denied' \
  'Expired: user bo is in domain interns until 2131-01-31T16:00:00Z' \
  'To allow it: auth Grant read bo docs/a'
auth --until 2020-01-01T00:00Z Grant a bo b; fails 2 'time 2020-01-01T00:00:00Z is past'
auth --until '2131-01-31 17:00' Grant a bo b
fails 2 'invalid time 2131-01-31 17:00: it needs a zone, as in 2131-01-31T17:00:00Z or 2131-01-31T17:00:00+01:00'
auth --until 2131-02-30T00:00Z Grant a bo b
fails 2 'invalid time 2131-02-30T00:00Z: there is no such day or hour'
auth --until 9999999999d Grant a bo b; fails 2 'invalid time: it must be a date before the year 10000'
auth --until 1d AddDenial a b c; fails 2 'invalid option --until for AddDenial'
auth --at 1d Grant a bo b; fails 2 'invalid option --at for Grant'
auth --all-operations CanAccess bo b; fails 2 'invalid option --all-operations for CanAccess'
auth --all-operations Grant a bo b; fails 2 'too many arguments for Grant'

# A suspension shows only to someone who knows the password.
auth SuspendUser ann; succeeds
auth CanAccess read ann report; fails 1 'access denied'
auth Authenticate ann guess; fails 1 'bad password'
auth Authenticate ann p; fails 1 'user suspended'
auth ResumeUser ann; succeeds
auth ResumeUser ann; fails 1 'not suspended'

# Grants go with their object.
auth RemoveObject report; succeeds
auth SetType report drafts; succeeds
auth CanAccess read ann report; fails 1 'access denied'

# Advice opens nothing in silence: leaving interns would lift their denial.
auth Explain read bo docs/a
holds grep -qx 'To deny it: auth UnnestDomain interns staff' "$scratch/actual"

# A name that has expired is still no typo.
printf 'operation,user,object,expect\nshare,bo,memo,deny\n' >ends.csv
auth --until 1h Grant share bo memo; succeeds
auth --strict --at 2h Test ends.csv; succeeds
