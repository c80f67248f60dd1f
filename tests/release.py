"""Earlier releases, taken from git, for tests of what must keep working with them."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.support import ROOT

COMMITS = {1: "aeb2fb9", 2: "9da9ef9"}  # By schema version.


def unpack(folder, *paths, schema=1):
    """Write the release's tree, or only these paths of it, into the folder. Skips without git's history."""
    commit = COMMITS[schema]
    try:
        archive = subprocess.run(
            ["git", "archive", commit, *paths], cwd=ROOT, capture_output=True, check=True
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"needs a git checkout that has the commit {commit}")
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
