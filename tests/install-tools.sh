#!/bin/sh
# Installs the browsers, the Redis server, GMT and GDAL that the tests drive, where they are missing.
set -eu
for_apt="" for_brew=""

has() { command -v "$1" >/dev/null 2>&1; }

# The command, which is also its package's name in apt; then the name in Homebrew.
need() {
    if ! has "$1"; then
        for_apt="$for_apt $1" for_brew="$for_brew $2"
    fi
}

need redis-server redis
need gmt gmt
has gdallocationinfo || need gdal-bin gdal
has firefox || need firefox-esr firefox
if [ -z "${GRAVFIT_CHROMIUM:-}" ] && grep -qs '^ID=debian' /etc/os-release; then
    need chromium-headless-shell chromium
fi

if [ -z "$for_apt" ]; then
    :
elif has apt-get; then
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    # Of the recommended packages, which hold the world's coastlines, only the fonts are needed.
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $for_apt fonts-liberation
elif has brew; then
    brew install $for_brew
else
    echo "The tests need$for_apt; install them with your package manager." >&2
    exit 1
fi
