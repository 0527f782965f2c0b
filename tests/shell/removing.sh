#!/bin/sh
# Changing and removing.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

given <<'END'
AddUser fang 123456
SetDomain fang premium
SetType hbo channels
AddAccess view premium channels
END

auth SetPassword fang 654321; succeeds
auth Authenticate fang 123456; fails 1 'bad password'
auth Authenticate fang 654321; succeeds
auth SetPassword nobody x; fails 1 'no such user'

# A mistyped revocation never looks like success.
auth RemoveAccess veiw premium channels; fails 1 'no such right'
auth UnsetDomain fnag premium; fails 1 'no such user'
auth UnsetDomain fang permium; fails 1 'no such domain'
auth UnsetType cbs channels; fails 1 'no such assignment'
auth RemoveObject cbs; fails 1 'no such object'
auth RemoveType chanels; fails 1 'no such type'
auth RemoveUser ''; fails 2 'username missing'
auth RemoveDomain ''; fails 2 'missing domain'
auth CanAccess view fang hbo; succeeds

auth RemoveAccess view premium channels; succeeds
auth CanAccess view fang hbo; fails 1 'access denied'

# A domain exists until it is removed, and comes back with nothing.
auth AddAccess view premium channels; succeeds
auth UnsetDomain fang premium; succeeds
auth ListDomains; lists premium
auth RemoveDomain premium; succeeds
auth SetDomain fang premium; succeeds
auth ListAccess; lists

auth RemoveUser fang; succeeds
auth AddUser fang 123456; succeeds
auth UserInfo fang; lists
