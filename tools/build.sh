#!/bin/sh
# Usage: build.sh OUTPUT
# Bundles the program, and makes it an executable with deno compile or, if its
# runtime cannot be downloaded, by packing it and Deno behind launcher.sh.
# OUTPUT is replaced only by an executable that has been seen to work.
set -eu

output=$1
# The program gives up the network as it starts, unless a database is named.
flags='--allow-read --allow-write --allow-net --allow-sys=uid --no-prompt'
flags="$flags --allow-env=AUTH_DIR,AUTH_DATABASE,PG*,SSL_CERT_DIR,SSL_CERT_FILE,USER,HOME"
# Most calls end before V8's compilers pay off. So the baseline compiler is off,
# the next one starts later, and the young generation holds a short call's garbage.
v8_flags=--v8-flags=--no-sparkplug,--min-semi-space-size=4
v8_flags=$v8_flags,--invocation-count-for-maglev=2500,--invocation-count-for-maglev-osr=500
stage=.build/stage
export NO_COLOR=1 DENO_NO_PACKAGE_JSON=1 DENO_NO_UPDATE_CHECK=1

digest() {
  cat "$@" | { sha256sum 2>/dev/null || shasum -a 256; } | cut -c 1-16
}

pack() {
  bundle tools/fill_cache.ts
  # The flags are in this script, and compiled code fits only one set of them.
  program=program-$(digest "$stage"/bundle/* "$0")
  runtime=runtime-$(digest .build/deno)
  mv "$stage/bundle" "$stage/$program"
  mkdir "$stage/$runtime"
  cp .build/deno "$stage/$runtime/deno"
  files=$(cd "$stage" && echo "$runtime"/* "$program"/*)
  # Deno caches a module's code before any of it runs, so the cache would hold no
  # function without --no-lazy. A compiled program has no cache, and stays lazy.
  packed_flags="$flags $v8_flags,--no-lazy"
  archive_line=$(($(wc -l <tools/launcher.sh) + 1))
  sed -e "s|@RUNTIME@|$runtime|; s|@PROGRAM@|$program|; s|@FILES@|$files|" \
    -e "s|@ARCHIVE_LINE@|$archive_line|; s|@FLAGS@|$packed_flags|" \
    tools/launcher.sh >"$stage/auth"
  tar -cf - -C "$stage" "$program" "$runtime" >>"$stage/auth"
  chmod 755 "$stage/auth"
}

fail() {
  echo "$log" >&2
  exit 1
}

bundle() {
  log=$(tools/deno.sh bundle --outdir "$stage/bundle" "$@" 2>&1) || fail
}

# Usage: expect ANSWER ARGUMENT...
# Calls the new executable, with its state and its cache in a scratch folder.
expect() {
  expected=$1
  shift
  scratch=$PWD/$stage/trial
  answer=$(XDG_CACHE_HOME=$scratch "$stage/auth" --dir "$scratch/tables" "$@" 2>&1 </dev/null) || true
  [ "$answer" = "$expected" ] && return
  log="$answer
Error: the executable built $route does not work: auth $* did not say $expected${DENORT_BIN:+; check DENORT_BIN}"
  fail
}

rm -rf "$stage"
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage"
# A few bundled files start much sooner than the many modules. A check loads only
# main.js and one more. pg is bundled apart, since it would make every call load
# Node's modules.
# Do not add --minify: it drops `using` from a variable that is read once, and
# then a lock is never released.
bundle main.ts --code-splitting --external ../../runtime/pg.ts
bundle lib/runtime/pg.ts
# Before it starts, Deno reads every file that a dynamic import names as a plain
# string. Wrapping the names in import.meta.resolve puts that off until needed.
includes=
for file in "$stage"/bundle/*; do
  sed -E -e 's#"[^"]*/pg\.ts"#"./pg.js"#' \
    -e 's#import\(("\./[^"]*")\)#import(import.meta.resolve(\1))#g' "$file" >"$stage/next"
  mv "$stage/next" "$file"
  includes="$includes --include $file"
done
# A compiled program would keep its code cache in the shared temporary folder.
# shellcheck disable=SC2086 # The flags and the includes are several words.
if log=$(set -f && .build/deno compile --no-config --no-code-cache $flags $v8_flags $includes --output "$stage/auth" "$stage/bundle/main.js" 2>&1); then
  route='with deno compile'
elif [ -z "${DENORT_BIN:-}" ] && echo "$log" | grep -q 'Setting up base binary' &&
  echo "$log" | grep -Eiq 'error sending request|error (reading|decoding).* body|download|bad response'; then
  pack
  route='as a packed Deno (denort could not be downloaded)'
else
  fail
fi

# deno compile succeeds with a wrong runtime too, and with one that lacks Argon2id.
expect Success AddUser ann right
expect Success Authenticate ann right
expect 'Error: bad password' Authenticate ann wrong
mv -f "$stage/auth" "$output"

packages='@std from JSR'
if [ -s .build/imports ]; then packages='the offline adapters (JSR could not be reached)'; fi
echo "$route, and with $packages" >.build/route
echo "Built ./$output $(cat .build/route)"
