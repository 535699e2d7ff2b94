"""Print the single-page book to PDF with a Chromium browser: print_pdf.py PAGE.html OUT.pdf."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from rbergomi_core.files import atomic_path

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge")


def main(page: str, out: str) -> None:
    browser = next(filter(None, map(shutil.which, [os.environ.get("CHROMIUM", ""), *NAMES])), None)
    if browser is None:
        sys.exit("The PDF needs Chromium or Chrome. Install one, or set CHROMIUM to its path.")
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --disable-quic"
    flags += " --no-pdf-header-footer --generate-pdf-document-outline --virtual-time-budget=60000"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"  # it refuses to start as root otherwise
    with tempfile.TemporaryDirectory() as profile, atomic_path(out) as temporary:
        targets = [f"--user-data-dir={profile}", f"--print-to-pdf={temporary.resolve()}"]
        command = [browser, *flags.split(), *targets, Path(page).resolve().as_uri()]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode or not temporary.exists():
            sys.exit(f"The browser could not print the book: {done.stderr[-500:]}")
    print(f"Wrote {out}")


if __name__ == "__main__":
    main(*sys.argv[1:])
