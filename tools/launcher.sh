#!/bin/sh
# The head of a packed auth; a tar archive of Deno and the program follows it.
# The first run unpacks them into a private cache. Later runs start no process
# but Deno, unless an argument goes beyond ASCII.
# shellcheck disable=SC3013,SC3067 # Every sh in use has test -ef and -O.
# shellcheck disable=SC2030,SC2031 # PATH is meant to change in subshells only.

runtime=@RUNTIME@
program=@PROGRAM@
files='@FILES@'
noexec=
IFS=' '

fail() {
  echo "Error: $2"
  exit "$1"
}

# Whether the cache has every file, or every file of the part $1, and whether
# each is the user's own and not empty.
whole() {
  for file in $files; do
    case $file in "${1-}"*)
      [ -s "$cache/$file" ] && [ -O "$cache/$file" ] || return 1
    esac
  done
}

# Whether the cache is a real folder, and the user's own.
private() {
  [ -d "$cache" ] && [ -O "$cache" ] && [ ! -h "$cache" ]
}

# Whether nobody else could swap the folder, or any folder above it.
guarded() (
  cd -P "$1" || exit
  while :; do
    [ -z "$(find . -prune \( ! -user 0 ! -user "$(id -u)" -o ! -perm -1000 \
      \( -perm -002 -o -perm -020 ! -group "$(id -g)" \) \) -print)" ] || exit
    [ "$PWD" = / ] && exit
    cd -P .. || exit
  done
)

# Becomes Deno, without the variables that would change what it runs or prints.
start() {
  unset NODE_OPTIONS OTEL_DENO DENO_AUDIT_PERMISSIONS DENO_COMPAT DENO_CONNECTED \
    DENO_COVERAGE_DIR DENO_LOG DENO_PERMISSION_BROKER_PATH DENO_TRACE_PERMISSIONS \
    DENO_UNSTABLE_CONTROL_SOCK DENO_V8_FLAGS RUST_LOG
  export DENO_DIR="$cache/$program/deno" DENO_NO_PACKAGE_JSON=1 DENO_NO_UPDATE_CHECK=1
  set -f
  exec "$cache/$runtime/deno" run --quiet --no-config --no-lock --no-npm --no-remote \
    @FLAGS@ "$@"
}

# Each part appears by one rename, so no other run sees half of it.
unpack() (
  PATH=/usr/bin:/bin:$PATH
  unset TAR_OPTIONS
  umask 077
  mkdir -p "$cache" && private && chmod 700 "$cache" && guarded "$cache" || exit
  exec 9<"$cache"
  flock 9 && rm -rf "$cache"/unpacking.*
  for part in "$runtime" "$program"; do
    if [ -d "$cache/$part" ]; then
      whole "$part" && continue
      rm -rf "${cache:?}/$part"
    fi
    scratch=$(mktemp -d "$cache/unpacking.XXXXXX") || exit
    tail -n +@ARCHIVE_LINE@ -- "$0" | tar -xmof - -C "$scratch" "$part" &&
      { sync "$scratch/$part"/*; mv "$scratch/$part" "$cache/"; }
    rm -rf "$scratch"
  done
  # Deno stores a module's compiled code only when the program next waits, which
  # a check never does. This call waits for an import, and so caches main.js.
  (start "$cache/$program/main.js" --version)
  (start "$cache/$program/fill_cache.js")
) >/dev/null 2>&1 </dev/null

# Makes $1 the cache, unpacks into it if need be, and says whether it can be used.
ready() {
  cache=$1
  if ! { private && whole; }; then
    unpack
    private && whole || return
  fi
  [ -x "$cache/$runtime/deno" ] && return
  noexec=$cache
  return 1
}

# Whether the user owns $1, or else the nearest folder above it that exists.
# Whoever owns the folder above the cache could swap the program.
mine() {
  case $1 in /?*) ;; *) return 1 ;; esac
  if [ -e "$1" ]; then [ -O "$1" ]; else mine "${1%/*}"; fi
}

# Deno would read all bytes that are not UTF-8 as one and the same character.
case $* in *[!\ -~]*)
  printf '%s\n' "$@" | PATH=/usr/bin:/bin:$PATH iconv -f UTF-8 -t UTF-16 >/dev/null 2>&1 ||
    fail 2 'an argument is not UTF-8'
esac

# Deno cannot start in a folder that has been deleted.
[ . -ef "$PWD" ] || PATH=/usr/bin:/bin:$PATH env pwd -P >/dev/null 2>&1 ||
  fail 3 'the working directory no longer exists; cd to one that does'

base=${XDG_CACHE_HOME:-$HOME/.cache}
if ! { mine "$base" && ready "$base/auth"; } && ! {
  own=auth-$(PATH=/usr/bin:/bin:$PATH id -u)
  ready "${TMPDIR:-/tmp}/$own" || ready "/tmp/$own"
}; then
  [ -z "$noexec" ] ||
    fail 3 "cannot run a program from $noexec, as on a noexec mount; set XDG_CACHE_HOME to a folder on another"
  fail 3 'cannot unpack auth; set XDG_CACHE_HOME to a folder that only you can write, with 100 MB free'
fi

start "$cache/$program/main.js" "$@"
