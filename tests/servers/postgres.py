"""A PostgreSQL cluster of its own, in a temporary folder, on a free loopback port."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.servers.loopback import HOST, free_port


@contextmanager
def postgres():
    """Yields its URL for SQLAlchemy. Skips without PostgreSQL's server programs."""
    control = shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)
    if control is None:
        pytest.skip("needs PostgreSQL")
    owner = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
    port, password = free_port(), secrets.token_hex(12)
    with tempfile.TemporaryDirectory() as folder:

        def pg_ctl(*arguments):
            subprocess.run(
                [control, "--silent", "-D", "data", *arguments], cwd=folder, user=owner, check=True
            )

        Path(folder, "password").write_text(password)
        if owner:
            shutil.chown(folder, owner)
        pg_ctl("initdb", "-o", "-U airflow -E UTF8 --locale=C --auth=scram-sha-256 --pwfile=password")
        pg_ctl("start", "-l", "log", "-o", f"-h {HOST} -p {port} -k {folder}")
        try:
            yield f"postgresql+psycopg2://airflow:{password}@{HOST}:{port}/postgres"
        finally:
            pg_ctl("stop", "-m", "fast")
