"""An FTPS server that misbehaves on request, which vsftpd will not."""

import socket
import socketserver
from urllib.parse import quote

from tests.servers.loopback import HOST, Server, issue_certificate

USER, PASSWORD = "ISAMDNT\\1234567", "contraseña:@/9"
LOCKED = "550 The process cannot access the file because it is being used by another process."


class FtpsServer(Server):
    """`replies` overrides a command's answer. Each download takes one of `faults`:
    cut, ragged, abort or stall.

    `trouble` has the next replies to a command for a path that ends in some way. Once the path
    `down_from` is to be downloaded, the server refuses everything.
    """

    def __init__(self, folder, workdir, certified_host=HOST):
        super().__init__(_Session)
        self.folder = folder
        self.certificate = issue_certificate(workdir, certified_host)
        self.context = self.certificate.server_context()
        self.commands, self.replies, self.faults, self.extra_names = [], {}, [], []
        self.asked, self.trouble, self.down_from = [], {}, None

    def address(self, password=PASSWORD, options=None):
        options = f"ca_file={self.certificate.ca_file}" if options is None else options
        return f"ftps://{USER}:{quote(password, safe='')}@{HOST}:{self.port}/?{options}"


class _Session(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.control, self.listener = self.request, None
        self.lines = self.control.makefile("rb")
        self.say("220 Ready")
        while line := self.lines.readline():
            verb, _, argument = line.decode("latin-1").rstrip("\r\n").partition(" ")
            self.server.commands.append(verb)
            path = str(self.here) if verb == "NLST" else argument
            self.server.asked.append((verb, path if verb != "PASS" else ""))
            if verb == "RETR" and self.server.down_from and path.endswith(self.server.down_from):
                self.server.replies = dict.fromkeys(("USER", "RETR"), "421 Going down")
            waiting = [
                left for (v, end), left in self.server.trouble.items() if v == verb and path.endswith(end)
            ]
            if any(waiting):
                self.say(waiting[0].pop(0))
            elif verb in self.server.replies:
                self.say(self.server.replies[verb])
            elif hasattr(self, f"on_{verb.lower()}"):
                getattr(self, f"on_{verb.lower()}")(argument)
            else:
                self.say("200 OK")

    def finish(self):
        for resource in (self.lines, self.control, self.listener):
            if resource:
                resource.close()

    def say(self, reply):
        self.control.sendall(f"{reply}\r\n".encode("latin-1"))

    def path(self, argument):
        return self.server.folder / argument.lstrip("/")

    def on_auth(self, _):
        self.say("234 Go on")
        self.lines.close()
        self.control = self.server.context.wrap_socket(self.control, server_side=True)
        self.lines = self.control.makefile("rb")

    def on_user(self, user):
        self.user = user
        self.say("331 Contraseña")

    def on_pass(self, password):
        self.say("230 In" if (self.user, password) == (USER, PASSWORD) else f"530 {password} is wrong")

    def on_cwd(self, argument):
        self.here = self.path(argument)
        self.say("250 OK" if self.here.is_dir() else "550 The system cannot find the file specified.")

    def on_size(self, argument):
        path = self.path(argument)
        self.say(f"213 {path.stat().st_size}" if path.is_file() else "550 No such file")

    def on_mdtm(self, argument):
        self.say("213 20240305110000" if self.path(argument).is_file() else "550 No such file")

    def on_pasv(self, _):
        if self.listener:
            self.listener.close()
        self.listener = socket.create_server((HOST, 0))
        high, low = divmod(self.listener.getsockname()[1], 256)
        self.say(f"227 Passive ({HOST.replace('.', ',')},{high},{low})")

    def on_nlst(self, _):
        names = [path.name for path in self.here.iterdir()] + self.server.extra_names
        if not names:
            return self.say("550 No files found")
        return self.send("".join(f"{name}\r\n" for name in names).encode("latin-1"))

    def on_retr(self, argument):
        path = self.path(argument)
        return self.send(path.read_bytes()) if path.is_file() else self.say("550 No such file")

    def send(self, data):
        fault = self.server.faults.pop(0) if self.server.faults else None
        self.say("150 Sending")
        plain = self.listener.accept()[0]
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with self.server.context.wrap_socket(plain, server_side=True) as connection:
            connection.sendall(data[: len(data) // 2] if fault in ("cut", "stall", "abort") else data)
            if fault == "stall":
                connection.recv(1)
            elif fault in (None, "abort"):
                connection.unwrap()
        # Even a cut ends in 226, as when a firewall drops the data connection.
        self.say("550 The system cannot find the path specified." if fault == "abort" else "226 Done")
