#!/bin/sh
# Usage: dist.sh FOLDER
# Packs what install.sh installs, and the manual, into an archive in the folder.
set -eu

name=$(./auth --version | tr ' ' -)-$(uname -sm | tr ' [:upper:]' '-[:lower:]')
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

tools/install.sh "$stage/$name" >/dev/null
mkdir -p "$1" "$stage/$name/share/doc/auth"
cp -R README.md docs "$stage/$name/share/doc/auth"
tar -czf "$1/$name.tar.gz" -C "$stage" "$name"
echo "Packed $1/$name.tar.gz"
