"""paramiko's SSH server with a read-only SFTP subsystem."""

import logging
import os
import socket
import socketserver
import threading

import paramiko

from tests.servers.loopback import HOST, Server

USER, PASSWORD = "relay", "s3cret-of-the-relay"

logging.getLogger(__name__).setLevel(logging.CRITICAL)


class SftpServer(Server):
    """Each opened file takes one of `faults` halfway through: drop, short or stall."""

    def __init__(self, folder):
        super().__init__(_Connection)
        self.folder = folder
        self.host_key = paramiko.ECDSAKey.generate()
        self.authorized_key = None
        self.logins, self.faults, self.extra_names = 0, [], []

    def address(self, password=PASSWORD, options=None):
        options = f"fingerprint={self.host_key.fingerprint}" if options is None else options
        return f"sftp://{USER}:{password}@{HOST}:{self.port}/?{options}"

    def known_hosts_line(self, key):
        return f"[{HOST}]:{self.port} {key.get_name()} {key.get_base64()}\n"


class _Connection(socketserver.BaseRequestHandler, paramiko.ServerInterface):
    def handle(self):
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.transport = paramiko.Transport(self.request)
        self.transport.set_log_channel(__name__)
        self.transport.add_server_key(self.server.host_key)
        self.transport.set_subsystem_handler("sftp", paramiko.SFTPServer, _Files)
        self.transport.start_server(threading.Event(), self)
        self.transport.join()

    def get_allowed_auths(self, username):
        return "password,publickey"

    def check_auth_password(self, username, password):
        return self.admit((username, password) == (USER, PASSWORD))

    def check_auth_publickey(self, username, key):
        return self.admit(username == USER and key == self.server.authorized_key)

    def admit(self, is_right):
        self.server.logins += 1
        return paramiko.AUTH_SUCCESSFUL if is_right else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED


class _Files(paramiko.SFTPServerInterface):
    def __init__(self, connection):
        self.transport, self.server = connection.transport, connection.server

    def path(self, path):
        return self.server.folder / path.lstrip("/")

    def stat(self, path):
        real = self.path(path)
        return paramiko.SFTPAttributes.from_stat(real.stat()) if real.exists() else paramiko.SFTP_NO_SUCH_FILE

    def list_folder(self, path):
        folder = self.path(path)
        if not folder.is_dir():
            return paramiko.SFTP_NO_SUCH_FILE
        found = [(child, child.name) for child in folder.iterdir()]
        found += [(folder, name) for name in self.server.extra_names]
        return [paramiko.SFTPAttributes.from_stat(real.stat(), name) for real, name in found]

    def open(self, path, flags, attr):
        fault = self.server.faults.pop(0) if self.server.faults else None
        return _File(self.path(path), fault, self.transport)


class _File(paramiko.SFTPHandle):
    def __init__(self, path, fault, transport):
        super().__init__(os.O_RDONLY)
        self.path, self.fault, self.transport = path, fault, transport

    def stat(self):
        return paramiko.SFTPAttributes.from_stat(self.path.stat())

    def read(self, offset, length):
        data = self.path.read_bytes()
        if self.fault:
            data = data[: len(data) // 2]
        if self.fault == "drop" and offset >= len(data):
            self.transport.close()
        if self.fault == "stall" and offset >= len(data):
            self.transport.join()
        return data[offset : offset + length]
