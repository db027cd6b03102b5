#!/bin/sh
# Installs the browsers, the Redis server and GMT that the tests drive, where they are missing.
set -eu
bin=$1

has() { command -v "$1" >/dev/null 2>&1; }

apt_install() {
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@"
}

# The command, which is also its package's name in apt; then the name in Homebrew.
need() {
    if has "$1"; then
        return
    elif has apt-get; then
        apt_install "$1"
    elif has brew; then
        brew install "$2"
    else
        echo "The tests need $1; install it with your package manager." >&2
        exit 1
    fi
}

need redis-server redis
need gmt gmt

if [ -z "${GRAVFIT_CHROMIUM:-}" ] && grep -qs '^ID=debian' /etc/os-release; then
    need chromium-headless-shell chromium
elif ! has "${GRAVFIT_CHROMIUM:-chromium}" && ! has chromium-browser && ! has google-chrome; then
    # Ubuntu's package is a snap, which cannot read the tests' temporary files.
    "$bin/playwright" install --with-deps chromium
fi

if ! has firefox-esr && ! has firefox; then
    need firefox-esr firefox
fi
# Playwright 1.66 sends a command that Firefox ESR does not know, so an earlier one drives it.
if [ ! -d "$bin/../firefox-driver/playwright" ]; then
    "$bin/python" -m pip install --quiet --target "$bin/../firefox-driver" \
        -r "$(dirname "$0")/browser/firefox-requirements.txt"
fi
