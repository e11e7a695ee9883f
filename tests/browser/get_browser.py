"""Run by `make test`. Where no Chromium is installed, it lets Playwright fetch its own, and never fails."""

import subprocess
import sys
from contextlib import suppress

from tests.browser import driver

SECONDS = 300


def main():
    if driver.chromium_path("chromium-headless-shell"):
        return
    print("No Chromium was found, so Playwright fetches one for the browser tests.", flush=True)
    with suppress(subprocess.TimeoutExpired):
        subprocess.run([sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"], timeout=SECONDS)


if __name__ == "__main__":
    main()
