#!/bin/sh
# Nesting, patterns, lists and explanations.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser anika s3cret
AddUser liam hunter2
SetDomain anika admins
NestDomain admins staff
SetPattern 'docs/**' manuals
NestType manuals documents
SetType docs/intro drafts
AddAccess read staff documents
END

auth CanAccess read anika docs/a/b; succeeds
auth CanAccess read anika docs/../key; fails 1 'access denied'
auth NestDomain staff admins; fails 1 'cycle: staff -> admins -> staff'
auth SetPattern "docs\\" manuals; fails 2 'invalid pattern docs\: it ends in a lone backslash'

auth UserInfo anika; lists admins staff
auth --direct UserInfo anika; lists admins
auth UserInfo nobody; fails 1 'no such user'
auth DomainInfo staff; lists anika
auth --direct DomainInfo staff; lists
auth ObjectInfo docs/intro; lists documents drafts manuals
auth TypeInfo documents; lists docs/intro
auth ListAccess; lists "read${tab}staff${tab}documents"
auth ListPatterns; lists "docs/**${tab}manuals"
auth WhichUsers read docs/new; lists anika
auth WhichObjects read anika; lists docs/intro "pattern${tab}docs/**"
auth WhichOperations anika docs/intro; lists read

auth Explain read anika docs/intro
answers 0 Success \
  'user anika is in domain admins' \
  'domain admins is nested in staff' \
  'domain staff may read type documents' \
  'type manuals is nested in documents' \
  'object docs/intro has type manuals by pattern docs/**' \
  'To deny it: auth UnsetDomain anika admins'
auth Explain read liam docs/intro
answers 1 'Error: access denied' \
  'Missing: membership of a domain that holds the right' \
  'user liam is in no domain' \
  'object docs/intro has types documents, drafts, manuals' \
  'domain staff may read docs/intro' \
  'To allow it: auth Grant read liam docs/intro' \
  'Or: auth SetDomain liam staff' \
  'SetDomain lets liam read type documents'
mkdir copy
auth Backup copy/state.json; succeeds
auth --dir copy Explain read anika docs/intro
holds grep -qx 'To deny it: auth --dir copy UnsetDomain anika admins' "$scratch/actual"

# SetType names one object, whatever it looks like.
auth SetType '*' documents; succeeds
auth CanAccess read anika anything; fails 1 'access denied'

# Removing the middle of a chain cuts it.
auth RemoveType manuals; succeeds
auth CanAccess read anika docs/intro; fails 1 'access denied'
auth ListPatterns; lists

auth SetPattern 'manuals/**' manuals; succeeds
auth Explain read nobody manuals/../key
holds grep -qx 'no wildcard matches a name with a \. or \.\. segment' "$scratch/actual"
