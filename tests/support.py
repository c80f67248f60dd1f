"""Helpers that tests of several parts share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def shared(*parts):
    """A path in the reference material beside the checkout. Skips the test where that is absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"needs the reference material at ../shared/{'/'.join(parts)}")
    return path


def bolsawatch(*arguments, cwd=None, **variables):
    """Run the real command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "bolsawatch", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, "COLUMNS": "200", **variables},
        timeout=300,
    )
