#!/bin/sh
# Usage: find_deno.sh LINK
# Links a suitable Deno: the one on PATH, or else the pinned one from npm.
set -eu

link=$1
pinned=2.9.6
home=$(dirname "$link")/npm

suitable() {
  version=$("$1" --version 2>/dev/null | sed -n '1s/^deno \(2\.[0-9.]*\).*/\1/p')
  oldest=$(printf '%s\n' "$version" "$pinned" | sort -t. -k2,2n -k3,3n | head -n 1)
  [ -n "$version" ] && [ "$oldest" = "$pinned" ]
}

# Asks Deno itself, since what is on PATH may be a wrapper.
adopt() {
  ln -sf "$("$1" eval --no-config 'console.log(Deno.execPath())')" "$link"
  exit
}

give_up() {
  echo "Error: auth needs Deno 2, version $pinned or later, on PATH, or npm to install it; $1" >&2
  exit 1
}

mkdir -p "$home"
if suitable deno; then adopt deno; fi
command -v npm >/dev/null || give_up "found neither"

echo "Installing Deno $pinned with npm into $home"
npm install --prefix "$home" --no-save --ignore-scripts --no-audit --no-fund \
  --no-update-notifier --loglevel error "deno@$pinned" >/dev/null ||
  give_up "npm could not"
for binary in "$home"/node_modules/@deno/*/deno; do
  chmod +x "$binary" || break
  if suitable "$binary"; then adopt "$binary"; fi
done
give_up "npm has none that runs on this system"
