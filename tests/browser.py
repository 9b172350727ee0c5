"""Renders a local page in headless Chromium."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


class Rendered(NamedTuple):
    dom: str
    errors: list[str]
    """Everything on the console: a page of ours has nothing to say there."""
    screenshot: bytes


def render(path, size=(1200, 1900)):
    """Skips the test if there is no browser."""
    browser = next(filter(None, map(shutil.which, NAMES)), None)
    if browser is None:
        pytest.skip("Chromium is not on PATH.")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        picture = Path(folder, "page.png")
        command = [
            browser,
            *FLAGS,
            *(["--no-sandbox"] if as_root else []),
            f"--user-data-dir={Path(folder, 'profile')}",
            "--enable-logging=stderr",
            f"--window-size={size[0]},{size[1]}",
            f"--screenshot={picture}",
            "--dump-dom",
            Path(path).resolve().as_uri(),
        ]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)
        assert done.returncode == 0, done.stderr
        return Rendered(done.stdout, re.findall(r":CONSOLE[^\]]*\] (.*)", done.stderr), picture.read_bytes())
