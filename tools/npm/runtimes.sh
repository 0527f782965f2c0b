#!/bin/sh
# Usage: runtimes.sh FOLDER
# Installs the runtimes that the npm package is tested on, and links each one
# into the folder's bin. Node 22 is there to be refused.
set -eu

# Node comes from conda-forge, since its makers publish no npm package.
if ! command -v micromamba >/dev/null; then
  echo 'Error: micromamba is needed to install Node from conda-forge' >&2
  exit 1
fi

mkdir -p "$1/bin"
folder=$(cd "$1" && pwd)

# link NAME PROGRAM
link() {
  chmod +x "$2"
  version=$("$2" --version)
  ln -sf "$2" "$folder/bin/$1"
  echo "Installed $1 ($version)"
}

# install_node NAME PACKAGE
install_node() {
  micromamba create -qy -p "$folder/$1" -c conda-forge "$2" >/dev/null
  link "$1" "$folder/$1/bin/node"
}

install_node node-22 nodejs=22
install_node node-24 nodejs=24
install_node node-newest nodejs

npm install --prefix "$folder/bun" --no-save --ignore-scripts --no-audit \
  --no-fund --no-update-notifier --loglevel error bun@latest >/dev/null
for program in "$folder"/bun/node_modules/@oven/*/bin/bun; do
  link bun "$program"
  break
done
