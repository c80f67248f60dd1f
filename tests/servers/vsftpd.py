"""A real vsftpd on loopback that demands TLS and session reuse. It needs no system account."""

import secrets
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from tests.servers.loopback import HOST, free_port, issue_certificate, wait_until_listening

# Without a system account the only login is `ftp`, with a password from a list.
_CONFIG = """\
listen=YES
listen_address={host}
listen_port={port}
background=NO
run_as_launching_user=YES
seccomp_sandbox=NO
isolate=NO
isolate_network=NO
anonymous_enable=YES
anon_world_readable_only=NO
secure_email_list_enable=YES
email_password_file={workdir}/passwords
delay_failed_login=0
port_enable=NO
ssl_enable=YES
allow_anon_ssl=YES
force_anon_logins_ssl=YES
force_anon_data_ssl=YES
require_ssl_reuse=YES
rsa_cert_file={workdir}/server.pem
"""


@contextmanager
def vsftpd(folder, workdir):
    """Serve a folder, and yield a source address with the password and CA file. Skips without vsftpd."""
    program = shutil.which("vsftpd") or shutil.which("vsftpd", path="/usr/sbin")
    if program is None:
        pytest.skip("needs vsftpd")
    certificate, port, password = issue_certificate(workdir), free_port(), secrets.token_hex(12)
    (workdir / "passwords").write_text(f"{password}\n")
    config = workdir / "vsftpd.conf"
    config.write_text(_CONFIG.format(host=HOST, port=port, workdir=workdir))
    with subprocess.Popen([program, config], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until_listening(process, port)
            query = f"ca_file={quote(str(certificate.ca_file))}"
            yield f"ftps://ftp:{password}@{HOST}:{port}{quote(str(folder))}?{query}"
        finally:
            process.terminate()
