"""OpenSSH's own server on loopback, with keys and settings of its own. It changes nothing on the machine."""

import getpass
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.servers.loopback import HOST, free_port, wait_until_listening
from tests.sources.published import FILES, write_files

KEY_TYPES = ("ed25519", "ecdsa", "rsa")
SFTP = "Subsystem sftp internal-sftp -R"

# Run by root, sshd needs /run/sshd. It gets one that no other process sees.
_OWN_RUN_FOLDER = [
    "unshare",
    "--mount",
    "sh",
    "-c",
    'mount -t tmpfs none /run && mkdir /run/sshd && exec "$@"',
    "-",
]

_CONFIG = """\
ListenAddress {host}:{port}
PidFile none
AuthorizedKeysFile {folder}/client.pub
StrictModes no
UsePAM no
PasswordAuthentication no
KbdInteractiveAuthentication no
DisableForwarding yes
"""


class Sshd:
    """The account that runs the tests logs in, with a `client` key that only this server knows."""

    def __init__(self, command, folder):
        self.command, self.folder = command, folder
        write_files(folder / "xm" / "INFORMACION_XM", FILES)
        for name in (*KEY_TYPES, "client"):
            key_type = {"client": ["ed25519"], "rsa": ["rsa", "-b", "2048"]}.get(name, [name])
            subprocess.run(["ssh-keygen", "-q", "-N", "", "-f", folder / name, "-t", *key_type], check=True)

    def public_key(self, name):
        return " ".join((self.folder / f"{name}.pub").read_text().split()[:2])

    def fingerprint(self, name):
        return subprocess.check_output(["ssh-keygen", "-lf", self.folder / f"{name}.pub"], text=True).split()[
            1
        ]

    @contextmanager
    def running(self, *settings):
        """Yields its port, and a function from URL options to a source address."""
        port = free_port()
        config = self.folder / f"config-{port}"
        lines = [*settings, *(f"HostKey {self.folder / name}" for name in KEY_TYPES)]
        config.write_text(_CONFIG.format(host=HOST, port=port, folder=self.folder) + "\n".join(lines) + "\n")
        base = f"sftp://{getpass.getuser()}@{HOST}:{port}{quote(str(self.folder))}/xm"
        command = [*self.command, "-D", "-e", "-f", config]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                wait_until_listening(process, port)
                yield port, lambda options: f"{base}?key_file={self.folder}/client&{options}"
            finally:
                process.terminate()


def sshd(folder):
    program = shutil.which("sshd") or shutil.which("sshd", path="/usr/sbin")
    if program is None or shutil.which("ssh-keygen") is None:
        pytest.skip("needs OpenSSH's sshd and ssh-keygen")
    lacks_folder = os.getuid() == 0 and not Path("/run/sshd").is_dir() and shutil.which("unshare")
    return Sshd([*(_OWN_RUN_FOLDER if lacks_folder else ()), program], folder)
