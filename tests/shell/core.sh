#!/bin/sh
# The eight core commands, on the streaming example.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

# Nothing is made before the first change.
auth CanAccess view fang hbo; fails 1 'access denied'
auth SetDomain fang admins; fails 1 'no such user'
holds test ! -e tables

auth AddUser fang 123456; succeeds
auth AddUser liam ''; succeeds
auth AddUser fang other; fails 1 'user exists'
auth AddUser '' 123456; fails 2 'username missing'
on_database || holds test -n "$(find tables -prune -perm 700)"
on_database || holds test -n "$(find tables/state.json -perm 600)"

auth Authenticate fang 123456; succeeds
auth Authenticate liam ''; succeeds
auth Authenticate fang ''; fails 1 'bad password'
auth Authenticate Fang 123456; fails 1 'no such user'
auth Authenticate '' 123456; fails 1 'no such user'

auth SetDomain fang premium_subscribers; succeeds
auth SetDomain fang premium_subscribers; succeeds
auth SetDomain liam normal_subscribers; succeeds
auth SetDomain nobody ''; fails 2 'missing domain'
auth SetDomain '' admins; fails 1 'no such user'

auth DomainInfo premium_subscribers; lists fang
auth DomainInfo unknown; lists
auth DomainInfo ''; fails 2 'missing domain'

auth SetType hbo premium_content; succeeds
auth SetType cbs normal_content; succeeds
auth SetType abc normal_content; succeeds
auth SetType '' normal_content; fails 2 Failure
auth SetType cbs ''; fails 2 Failure

auth TypeInfo normal_content; lists abc cbs
auth TypeInfo unknown; lists
auth TypeInfo ''; fails 2 'missing type'

auth AddAccess view premium_subscribers premium_content; succeeds
auth AddAccess view normal_subscribers normal_content; succeeds
auth AddAccess view normal_subscribers normal_content; succeeds
auth AddAccess '' '' ''; fails 2 'missing operation'
auth AddAccess view '' ''; fails 2 'missing domain'
auth AddAccess view admins ''; fails 2 'missing type'

auth CanAccess view fang hbo; succeeds
auth CanAccess view liam cbs; succeeds
auth CanAccess view liam hbo; fails 1 'access denied'
auth CanAccess delete fang hbo; fails 1 'access denied'
auth CanAccess '' '' ''; fails 1 'access denied'

# A user gains nothing from a domain of the same name, nor an object from a type.
auth AddUser premium_subscribers x; succeeds
auth CanAccess view premium_subscribers hbo; fails 1 'access denied'
auth CanAccess view fang premium_content; fails 1 'access denied'
