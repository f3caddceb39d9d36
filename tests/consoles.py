"""A running console, as the tests reach it."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from support import OIDO

from oido.clients import Control


class Console:
    def __init__(self, process):
        self.process = process
        self.url = process.stdout.readline().decode().split()[-1]
        self.host, self.token = urlsplit(self.url).netloc, self.url.partition("token=")[2]

    def ask(self, method, path, body=None, headers=None):
        """Return the status and the body. Only without `headers` is the token sent."""
        headers = {"Authorization": f"Bearer {self.token}"} if headers is None else headers
        connection = http.client.HTTPConnection(self.host, timeout=60)
        try:
            content = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, path, content, headers)
            self.response = response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def api(self, path, body=None, method=None):
        status, content = self.ask(method or ("POST" if body else "GET"), f"/api/{path}", body)
        assert status == 200, content
        return json.loads(content)

    def refusal(self, path, body, method="POST"):
        status, content = self.ask(method, f"/api/{path}", body)
        assert 400 <= status < 500, content
        return json.loads(content)

    def people(self, search=""):
        found = self.api(f"people?{urlencode({'search': search})}")["people"]
        return [f"{person['name']} {person['extension']}" for person in found]

    def requests(self):
        return self.api("requests")["requests"][::-1]

    def wait_for_daemon(self):
        eventually(lambda: b"oido_daemon_listening 1" in self.ask("GET", "/metrics")[1])


def eventually(look, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.08)
    return found


class Installation:
    """A daemon with the attendant and no list, and its console, in a folder of their own."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="oido-"))
        self.staff, self.data = self.folder / "oido" / "staff.csv", self.folder / "data"
        self.control = Control(f"ipc://{self.folder}/control", timeout_s=60)
        self.daemon = self.serving = self.console = None
        self._address = "127.0.0.1:0"

    def __enter__(self):
        with ExitStack() as unless_ready:
            unless_ready.push(self)
            self.start_console(wait=False)
            self.start_daemon()
            self._open_console()
            unless_ready.pop_all()
        return self

    def __exit__(self, *_):
        self.stop(self.daemon, self.serving)
        print((self.folder / "log").read_text())
        shutil.rmtree(self.folder)

    def start_daemon(self):
        self.daemon = self._run("serve", "--attendant", "--audiosocket", "127.0.0.1:0")

    def start_console(self, wait=True):
        self.serving = self._run("console", "--listen", self._address, "--data", self.data)
        if wait:
            self._open_console()

    def restart(self):
        self.stop(self.daemon, self.serving)
        self.start_daemon()
        self.start_console()

    @staticmethod
    def stop(*processes):
        for process in filter(None, processes):
            with process:
                process.kill()

    def ring(self):
        """Return the socket of a new call by AudioSocket."""
        log = (self.folder / "log").read_text()
        port = re.findall(r"listening.* at 127\.0\.0\.1:(\d+)", log)[-1]
        line = socket.create_connection(("127.0.0.1", int(port)), 30)
        line.sendall(b"\x01\x00\x10" + uuid.uuid4().bytes)
        return line

    def _open_console(self):
        self.console = Console(self.serving)
        self._address = self.console.host
        self.console.wait_for_daemon()

    def _run(self, *arguments):
        sockets = [f"--{n}=ipc://{self.folder}/{n}" for n in ("events", "control")]
        with (self.folder / "log").open("a") as log:
            return subprocess.Popen(
                [*OIDO, *map(str, arguments), *sockets],
                env=os.environ | {"STATE_DIRECTORY": str(self.staff.parent)},
                stdout=subprocess.PIPE,
                stderr=log,
            )
