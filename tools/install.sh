#!/bin/sh
# Usage: install.sh [--remove] PREFIX
# Installs ./auth, its completions and the library under a prefix.
set -eu
umask 022

remove=false
if [ "$1" = --remove ]; then
  remove=true
  shift
fi
prefix=$1
library=$prefix/share/auth/lib

completions() {
  case $1 in
    bash) echo "$prefix/share/bash-completion/completions/auth" ;;
    zsh) echo "$prefix/share/zsh/site-functions/_auth" ;;
    fish) echo "$prefix/share/fish/vendor_completions.d/auth.fish" ;;
  esac
}

rm -rf "$library"
if $remove; then
  rm -f "$prefix/bin/auth" "$(completions bash)" "$(completions zsh)" "$(completions fish)"
  rmdir "$prefix/share/auth" 2>/dev/null || true
  echo "Removed auth from $prefix"
  exit
fi

mkdir -p "$prefix/bin" "$library"
# By a rename, so that no script ever runs half an executable.
install -m 755 auth "$prefix/bin/.auth.new"
mv -f "$prefix/bin/.auth.new" "$prefix/bin/auth"
for shell in bash zsh fish; do
  mkdir -p "$(dirname "$(completions $shell)")"
  ./auth Completions $shell >"$(completions $shell)"
done
cp -R lib/. "$library"
rm -r "$library/cli" "$library/formats"
chmod -R a+rX "$library"
echo "Installed $prefix/bin/auth, and the library as $library/mod.ts"
