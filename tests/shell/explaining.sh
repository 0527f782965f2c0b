#!/bin/sh
# Explain, through roles, folders, shares and merged slashes.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser ann p
AddUser bo p
AddUser cy p
SetDomain bo accountants
SetDomain cy interns
NestOperation read viewer
NestOperation viewer editor
NestObject budget finance
NestObject finance acme
Share editor accountants finance
Grant viewer ann acme
END

auth Explain read bo budget
answers 0 Success \
  'user bo is in domain accountants' \
  'domain accountants has a share to act as editor on object finance' \
  'role editor includes viewer' \
  'role viewer includes read' \
  'object finance contains budget' \
  'To deny it: auth UnsetDomain bo accountants'
auth Explain read ann budget
answers 0 Success \
  'user ann has a grant to act as viewer on object acme' \
  'role viewer includes read' \
  'object acme contains finance' \
  'object finance contains budget' \
  'To deny it: auth Revoke viewer ann acme'

# The advice says what else it gives, and suits an object that has no type.
auth Explain viewer cy finance
answers 1 'Error: access denied' \
  'Missing: membership of a domain that holds the right' \
  'user cy is in domain interns' \
  'object finance is in folder acme' \
  'object finance has no type' \
  'domain accountants may act as viewer on finance' \
  'To allow it: auth Grant viewer cy finance' \
  'Grant also covers all that viewer includes' \
  'Grant also covers all that finance contains' \
  'Or: auth SetDomain cy accountants' \
  'SetDomain lets cy act as editor on object finance'
auth Explain print cy budget
answers 1 'Error: access denied' \
  'Missing: a grant, a share or a right' \
  'user cy is in domain interns' \
  'object budget is in folder finance' \
  'object budget has no type' \
  'no domain may print budget' \
  'To allow it: auth Grant print cy budget' \
  'Or: auth Share print interns budget' \
  'Share lets every user of interns print object budget'

auth --until 2099-01-01T00:00Z Share viewer interns acme; succeeds
auth --at 2100-01-01T00:00Z Explain read cy budget
answers 1 'Error: access denied' \
  'Expired: domain interns has a share to act as viewer on object acme until 2099-01-01T00:00:00Z' \
  'To allow it: auth Grant read cy budget'

# A pattern matches the outermost object, and a denial of a role covers its verbs.
given <<'END'
SetPattern 'fin*' books
AddDenial editor interns books
END
auth Explain read cy budget
answers 1 'Error: access denied' \
  'user cy is in domain interns' \
  'domain interns has a denial: it may not act as editor on type books' \
  'role editor includes viewer' \
  'role viewer includes read' \
  'object finance has type books by pattern fin*' \
  'object finance contains budget' \
  'To allow it: auth RemoveDenial editor interns books' \
  'RemoveDenial lifts it for every user of interns and object of books'

# With two grants, only leaving the folder denies it. The folder carries a denial.
auth Grant read ann finance; succeeds
auth Grant read cy budget; succeeds
auth Explain read ann budget
answers 0 Success \
  'user ann has a grant to read object finance' \
  'object finance contains budget' \
  'To deny it: auth UnnestObject budget finance' \
  'That also lifts a denial; --dry-run shows who gains'

given <<'END'
SetPattern 'docs/**' docs
SetPattern 'docs/secret/**' books
NestObject docs/plan finance
AddAccess read interns docs
END
auth Explain read cy docs//secret/x
answers 1 'Error: access denied' \
  'user cy is in domain interns' \
  'domain interns has a denial: it may not act as editor on type books' \
  'role editor includes viewer' \
  'role viewer includes read' \
  'object docs//secret/x has type books by pattern docs/secret/**' \
  'for a denial, docs//secret/x also counts with its slashes merged' \
  'To allow it: auth RemoveDenial editor interns books' \
  'RemoveDenial lifts it for every user of interns and object of books'
auth Explain editor cy docs//plan
answers 1 'Error: access denied' \
  'user cy is in domain interns' \
  'domain interns has a denial: it may not act as editor on type books' \
  'object finance has type books by pattern fin*' \
  'object finance contains docs/plan' \
  'for a denial, docs//plan also counts with its slashes merged' \
  'To allow it: auth RemoveDenial editor interns books && auth Grant editor cy docs//plan' \
  'RemoveDenial lifts it for every user of interns and object of books' \
  'Grant also covers all that editor includes'

# Of the teams that hold it, the one with the smallest role is offered.
given <<'END'
AddUser dee p
Share editor a-leads site
Share viewer visitors site
END
auth Explain read dee site
holds grep -qx 'Or: auth SetDomain dee visitors' "$scratch/actual"
