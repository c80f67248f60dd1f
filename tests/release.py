"""The first release, taken from git, for tests of what must keep working with it."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.support import ROOT

COMMIT = "aeb2fb9"


def unpack(folder, *paths):
    """Write the release's tree, or only these paths of it, into the folder. Skips without git's history."""
    try:
        archive = subprocess.run(
            ["git", "archive", COMMIT, *paths], cwd=ROOT, capture_output=True, check=True
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"needs a git checkout that has the commit {COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder


def run_script(tree, script, *arguments):
    """Run Python source in a process whose `bolsawatch` and `tests` are those of the unpacked release."""
    proof = "import bolsawatch, os; assert os.path.samefile(bolsawatch.__path__[0], 'pipelines/bolsawatch')"
    done = subprocess.run(
        [sys.executable, "-c", f"{proof}\n{script}", *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=tree,
        env={**os.environ, "PYTHONPATH": str(tree / "pipelines")},
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
