#!/bin/sh
# Files in and out.
# shellcheck source=tests/transcript.sh
. "$(dirname "$0")/../transcript.sh"

printf 'User;Domain;Password;Note\r\nfang;premium;123456;pays yearly\r\nliam;normal;;\r\n' >users.csv
printf 'object,type\nhbo,channels\n' >objects.csv
printf 'operation\tdomain\ttype\nview\tpremium\tchannels\n' >access.tsv
auth Import csv users.csv objects.csv access.tsv; succeeds
auth Authenticate fang 123456; succeeds
auth Authenticate liam ''; fails 1 'bad password'

cat >checks.csv <<'END'
operation,user,object,expect
view,fang,hbo,allow
view,liam,hbo,deny
END
auth Test checks.csv; succeeds
auth SetDomain liam premium; succeeds
auth Test checks.csv; fails 1 'checks.csv: line 3: expected deny, got allow: view liam hbo'

# All or nothing.
cat >changes <<'END'
# Liam has stopped paying.
auth UnsetDomain liam premium
auth SetDomain laim normal
END
auth Apply changes; fails 1 'changes: line 3: no such user'
auth UserInfo liam; lists normal premium

printf 'operation,domain,type,expires\nview,normal,channels,2020\n' >old.csv
auth Import csv old.csv
fails 2 'old.csv: line 1: unknown column expires; if it has no bearing on access, pass over it with --ignore-column'

# What goes out comes back.
auth --with-hashes Export csv backup; succeeds
auth --dir copy Import csv backup/*.csv; succeeds
auth Backup state.json; succeeds
holds cmp state.json copy/state.json

auth SetPattern '*.tv' channels; succeeds
auth Export spicedb
fails 1 'SpiceDB has no patterns; replace those of ListPatterns with SetType first'
