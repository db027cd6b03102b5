#!/bin/sh
# Installs what Playwright needs beside the system's browsers. The argument is the environment's bin.
set -eu
bin=$1

# Where the system has no Chromium. Ubuntu's is a snap, which cannot read the tests' temporary files.
"$bin/python" -c 'from tests.browser.driver import system_chromium; exit(not system_chromium())' ||
    "$bin/playwright" install --with-deps chromium

# Playwright 1.66 sends a command that Firefox ESR does not know, so an earlier one drives it.
if [ ! -d "$bin/../firefox-driver/playwright" ]; then
    "$bin/python" -m pip install --quiet --target "$bin/../firefox-driver" \
        -r "$(dirname "$0")/firefox-requirements.txt"
fi
