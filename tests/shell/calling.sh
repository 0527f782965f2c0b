#!/bin/sh
# Options, operands and wrong calls.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

auth; fails 2 'missing command'
auth Add a b; fails 2 'invalid command Add'
auth adduser a b; fails 2 'invalid command adduser'
auth constructor; fails 2 'invalid command constructor'
auth 'Import csv' a; fails 2 'invalid command Import csv'
auth Import xml a; fails 2 'invalid command Import xml'
auth Import; fails 2 'too few arguments for Import'
auth --nope ListUsers; fails 2 'invalid option --nope'
auth --password=secret ListUsers; fails 2 'invalid option --password'
auth --direct ListUsers; fails 2 'invalid option --direct for ListUsers'
auth --dir postgres://ann:pw@127.0.0.1:1/db SetType o t
fails 2 "a database's URL is no folder; use --database, or connect"
auth --dir '' ListUsers; fails 2 'missing DIR for --dir'
auth --encoding klingon Apply file; fails 2 'unknown encoding klingon'
auth Authenticate a b c; fails 2 'too many arguments for Authenticate'
auth Authenticate a; fails 2 'too few arguments for Authenticate'

# Operands are verbatim.
auth AddUser 007 --help; succeeds
auth Authenticate 007 --help; succeeds
auth Authenticate 7 --help; fails 1 'no such user'
auth SetType -- __proto__; succeeds
auth SetType ' a,b ' __proto__; succeeds
auth TypeInfo __proto__; lists ' a,b ' --

# No name can forge a line, and --json is exact.
auth SetType 'x
Success' odd; succeeds
auth TypeInfo odd; lists '"x\nSuccess"'
auth --json TypeInfo odd; answers 0 '{"ok":true,"items":["x\nSuccess"]}'
auth --json SetType a b; answers 0 '{"ok":true}'
auth --json CanAccess a b c
answers 1 '{"ok":false,"code":"access_denied","message":"access denied"}'
auth --nope --json ListUsers
answers 2 '{"ok":false,"code":"invalid_option","message":"invalid option --nope"}'

# A password can stay out of ps and the shell's history.
printf 'correct horse\r\nsecond line\n' >secret
auth --password-file secret AddUser fang; succeeds
auth Authenticate fang 'correct horse'; succeeds
auth --password-file secret Authenticate fang x; fails 2 'too many arguments for Authenticate'
auth --password-file lost Authenticate fang; fails 2 'lost: no such file or directory'
: >blank
auth --password-file blank SetPassword fang; fails 2 'blank: the file is empty'

# --dir comes before AUTH_DIR, and AUTH_DIR before ./tables.
export AUTH_DIR=deep/second AUTH_DATABASE=postgres://127.0.0.1:1
auth ListUsers; fails 2 'AUTH_DIR and AUTH_DATABASE are both given; choose one'
auth --dir a --database b ListUsers; fails 2 '--dir and --database are both given; choose one'
unset AUTH_DATABASE
auth SetType two t; succeeds
auth --dir 007 SetType three t; succeeds
auth ListObjects; lists two
auth --dir=007 ListObjects; lists three
holds test -f 007/state.json
