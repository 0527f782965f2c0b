#!/bin/sh
# Usage: runtimes.sh FOLDER
# Installs the runtimes that the npm package is tested on, and links each one
# into the folder's bin. Node 22 is there to be refused.
set -eu

mkdir -p "$1/bin"
folder=$(cd "$1" && pwd)

# from_npm NAME PACKAGE. No install script runs.
from_npm() {
  npm install --prefix "$folder/$1" --no-save --ignore-scripts --no-audit \
    --no-fund --no-update-notifier --loglevel error "$2" >/dev/null
}

# link NAME PROGRAM
link() {
  chmod +x "$2"
  version=$("$2" --version)
  ln -sf "$2" "$folder/bin/$1"
  echo "Installed $1 ($version)"
}

# Node's makers publish no npm package. conda-forge builds it from source; the
# node-* packages on npm are other people's copies of the makers' binaries.
install_node() {
  if command -v micromamba >/dev/null; then
    micromamba create -qy -p "$folder/$1" -c conda-forge "nodejs${2:+=$2}" >/dev/null
    link "$1" "$folder/$1/bin/node"
  else
    package=node-$(node -p 'process.platform + "-" + process.arch')
    from_npm "$1" "$package@${2:-latest}"
    link "$1" "$folder/$1/node_modules/$package/bin/node"
  fi
}

install_node node-22 22
install_node node-24 24
install_node node-newest ''

from_npm bun bun@latest
for program in "$folder"/bun/node_modules/@oven/*/bin/bun; do
  link bun "$program"
  break
done
