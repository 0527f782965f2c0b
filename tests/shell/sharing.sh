#!/bin/sh
# Roles, folders and shares, and the removals that go inside them.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser ann p
AddUser bo p
SetDomain bo accountants
NestDomain accountants people
NestOperation viewer editor
NestOperation edit editor
NestObject finance acme
Grant viewer ann acme
END
auth StartHistory; succeeds
auth NestOperation read viewer; succeeds
auth NestObject budget finance; succeeds
auth --by mei Share editor accountants finance; succeeds

# A rule on the outer name covers the inner one, and nothing flows outwards.
auth CanAccess read ann budget; succeeds
auth CanAccess edit ann budget; fails 1 'access denied'
auth CanAccess read bo acme; fails 1 'access denied'
auth WhichOperations bo budget; lists edit editor read viewer
auth NestOperation editor read; fails 1 'cycle: editor -> read -> viewer -> editor'
auth MoveObject acme budget; fails 1 'cycle: acme -> budget -> finance -> acme'
auth UnnestOperation read editor; fails 1 'no such assignment'
auth UnnestObject budget acme; fails 1 'no such assignment'
auth Unshare viewer accountants finance; fails 1 'no such share'

auth --until 2099-01-01T00:00Z --all-operations Share auditors acme; succeeds
auth ListShares
lists "${tab}auditors${tab}acme${tab}2099-01-01T00:00:00Z" "editor${tab}accountants${tab}finance"
auth --json --at 2100-01-01T00:00Z ListShares
answers 0 '{"ok":true,"items":[{"operation":"editor","domain":"accountants","object":"finance"}]}'
auth --until 1d NestObject a b; fails 2 'invalid option --until for NestObject'

given <<'END'
SetType acme tenants
AddAccess read 'help desk' tenants
AddDenial edit interns tenants
END
auth ObjectInfo budget; lists tenants
auth --direct ObjectInfo budget; lists
auth TypeInfo tenants; lists acme budget finance
auth WhichRules budget
lists '--all-operations --until 2099-01-01T00:00:00Z Share auditors acme' \
  "AddAccess read 'help desk' tenants" \
  'AddDenial edit interns tenants' \
  'Grant viewer ann acme' \
  'Share editor accountants finance'
auth --all-operations Unshare auditors acme; succeeds
auth RemoveType tenants; succeeds
auth --json WhichRules acme; answers 0 '{"ok":true,"items":["Grant viewer ann acme"]}'
auth WhichRules unknown; lists

# A move leaves the old folder.
auth --dry-run MoveObject budget acme
lists "change${tab}UnnestObject budget finance" "change${tab}NestObject budget acme" \
  "loses${tab}bo${tab}editor${tab}budget"
auth MoveObject budget acme; succeeds
auth CanAccess edit bo budget; fails 1 'access denied'
auth History budget
cut -f 3 "$scratch/actual" >commands && mv commands "$scratch/actual"
lists 'NestObject budget finance' 'UnnestObject budget finance' 'NestObject budget acme'

# Leaving a tenant.
auth Grant edit ann budget; succeeds
auth RevokeAll ann finance; succeeds
auth RevokeAll nobody acme; fails 1 'no such user'
auth RevokeAll ann nothing; fails 1 'no such object'
auth --dry-run RevokeAll ann acme
lists "change${tab}Revoke viewer ann acme" "loses${tab}ann${tab}viewer${tab}acme"
auth --recursive RevokeAll ann acme; succeeds
auth ListGrants; lists
auth UnsetDomain bo people; fails 1 'no such assignment'
auth --recursive UnsetDomain bo people; succeeds
auth --recursive UnsetDomain bo people; fails 1 'no such assignment'
auth --recursive RemoveUser bo; fails 2 'invalid option --recursive for RemoveUser'

# Deleting one. What is also somewhere else stays there.
auth NestObject budget archive; succeeds
auth RemoveObject acme; fails 1 'object acme contains others; move them out, or remove them too with --recursive'
echo '--recursive SetType a t' >changes
auth Apply changes; fails 2 'changes: line 1: invalid option --recursive for SetType'
given <<'END'
--recursive RemoveObject acme
auth --recursive RemoveDomain people
END
auth ListObjects; lists archive budget
auth ListDomains; lists auditors 'help desk' interns
auth ListShares; lists
