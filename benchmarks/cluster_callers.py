"""Callers that reach a cluster through its balancers, as an exchange would send them."""

import re
import socket
import threading
import time
import uuid
from collections import deque
from contextlib import suppress

from cluster_rig import HOST, Cluster
from sip_caller import SipCaller

from oido.daemon.calls.transports.audiosocket import HANG_UP, KEY, NAME, SILENT_FRAME

_FRAME_S = 0.02
_WAIT_S = 60


def ask_agi(port: int, call: str, keys: str = "") -> dict[str, str]:
    """Return the variables that are set. Asterisk too sends its request in several pieces."""
    variables = {}
    with socket.create_connection((HOST, port), _WAIT_S) as line, line.makefile("rb") as commands:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(ConnectionError):
            line.sendall(f"agi_network: yes\nagi_uniqueid: {uuid.uuid4()}\n".encode())
            time.sleep(0.01)
            line.sendall(f"agi_arg_1: {call}\nagi_arg_2: {keys}\n\n".encode())
            for command in commands:
                _, _, name, value = command.decode().split(maxsplit=3)
                variables[name] = value.strip().strip('"')
                line.sendall(b"200 result=1\n")
    return variables


class DialplanCaller:
    """Does as examples/attendant.conf: AudioSocket until that ends, however it does, then AGI."""

    def __init__(self, cluster: Cluster) -> None:
        self.id = str(own := uuid.uuid4())
        self.is_greeted, self.has_ended = threading.Event(), threading.Event()
        self.was_handed_back = False
        self._agi_port = cluster.ports["agi"]
        self._frames: deque[bytes] = deque()
        self._line = socket.create_connection((HOST, cluster.ports["audiosocket"]), _WAIT_S)
        self._line.sendall(bytes([NAME, 0, 16]) + own.bytes)
        threading.Thread(target=self._run, daemon=True).start()

    def press(self, keys: str) -> None:
        self._frames.extend(bytes([KEY, 0, 1]) + key.encode() + SILENT_FRAME for key in keys)

    def say(self, pcm: bytes) -> None:
        starts = range(0, len(pcm) - 319, 320)
        self._frames.extend(SILENT_FRAME[:3] + pcm[start : start + 320] for start in starts)

    def extension(self) -> str:
        """Return the dialplan's EXT, once the call is back with it."""
        if not self.has_ended.wait(_WAIT_S):
            raise TimeoutError("the call never came back to the dialplan")
        return ask_agi(self._agi_port, self.id).get("EXT", "")

    def _run(self) -> None:
        due, heard = time.monotonic(), b""
        self._line.setblocking(False)
        with suppress(ConnectionError), self._line:
            while not self.was_handed_back:
                time.sleep(max(0, (due := due + _FRAME_S) - time.monotonic()))
                with suppress(BlockingIOError):
                    if not (data := self._line.recv(65_536)):
                        break
                    heard += data
                    self.is_greeted.set()
                while len(heard) >= (end := 3 + int.from_bytes(heard[1:3])):
                    self.was_handed_back, heard = heard[0] == HANG_UP, heard[end:]
                with suppress(BlockingIOError):
                    self._line.send(self._frames.popleft() if self._frames else SILENT_FRAME)
        self.has_ended.set()


class ProxiedCaller(SipCaller):
    """Keeps to the route that a proxy has recorded, and answers along every Via."""

    _route = _vias = ""
    contact = ""  # of whoever answered, or to whom the call is redirected

    def _on_message(self, message: str) -> None:
        self._vias = "".join(re.findall(r"(?im)^Via:.*\n", message))
        if re.match(r"SIP/2.0 [23]", message) and not self.contact:
            self._route = "".join(re.findall(r"(?im)^Record-(Route:.*\n)", message))
            self.contact = "".join(re.findall(r"(?im)^Contact: *<(.*?)>", message))
        super()._on_message(message)

    def _send(self, head: str, body: str = "") -> None:
        if head.startswith("SIP/2.0"):
            super()._send(re.sub(r"(?m)^Via:.*\n", lambda _: self._vias, head), body)
        else:
            super()._send(head + self._route, body)
