"""A scripted SIP caller on loopback, whose packets can be lost and delayed. Tests use it too."""

import heapq
import random
import re
import select
import socket
import struct
import subprocess
import threading
import time
import uuid
from collections import deque
from functools import cache
from io import BytesIO
from queue import SimpleQueue
from typing import Self

import numpy as np
import soundfile

from oido.dsp.arrays import Floats

HOST = "127.0.0.1"
FRAME_S, FRAME_BYTES = 0.02, 160
# The payload type, libsndfile's or ffmpeg's name, and the sample rate.
CODECS = {"PCMU": (0, "ULAW", 8000), "PCMA": (8, "ALAW", 8000), "G722": (9, "g722", 16_000)}
_KEY_TYPE, _KEY_FRAMES, _KEY_ENDS = 101, 5, 3
_SDP = "Content-Type: application/sdp\r\n"
_ANSWER_S = 20.0


def _ffmpeg(data: bytes, *arguments: object) -> bytes:
    command = ["ffmpeg", "-v", "error", *map(str, arguments), "-"]
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def encode(samples: Floats, codec: str) -> bytes:
    """`samples` are at the codec's rate."""
    _, name, rate_hz = CODECS[codec]
    samples = samples.clip(-1, 0.999).astype("<f4")
    if codec == "G722":
        return _ffmpeg(samples.tobytes(), "-f", "f32le", "-ar", rate_hz, "-i", "-", "-f", name)
    soundfile.write(file := BytesIO(), samples, rate_hz, name, format="RAW")
    return file.getvalue()


def decode(payload: bytes, codec: str) -> Floats:
    _, name, rate_hz = CODECS[codec]
    if codec == "G722":
        return np.frombuffer(_ffmpeg(payload, "-f", name, "-i", "-", "-f", "f32le"), "<f4")
    layout = {"samplerate": rate_hz, "channels": 1, "format": "RAW", "subtype": name}
    return np.asarray(soundfile.read(BytesIO(payload), dtype="float32", **layout)[0])


@cache
def _hiss(codec: str) -> bytes:
    """One second, from a settled encoder: G.722's first frames, when repeated, are a burst."""
    samples = np.random.default_rng(0).standard_normal(CODECS[codec][2], np.float32)
    return encode(1e-4 * np.tile(samples, 2), codec)[-round(FRAME_BYTES / FRAME_S) :]


def header(message: str, name: str) -> str:
    found = re.search(rf"(?im)^{name}: *(.*?)\r$", message)
    return found[1] if found else ""


class SipCaller:
    """It is its own exchange, too: `on_refer` is what it does about a REFER.

    That is a status to refuse with, "ignore", "BYE" to accept and go, or "NOTIFY" and a status.
    `on_ring` is the status with which any extension of it answers.
    """

    def __init__(
        self,
        port: int,
        codec: str = "PCMU",
        number: str = "5550100",
        on_refer: str = "NOTIFY 200",
        on_ring: str = "404",
        host: str = HOST,
        loss: float = 0.0,
        jitter_s: float = 0.0,
        seed: int = 0,
    ) -> None:
        """Each packet is lost with the chance `loss`, or else delayed by up to `jitter_s`."""
        self.on_refer, self.on_ring, self.loss = on_refer, on_ring, loss
        self.is_bridged = False
        self.referred_to: list[str] = []
        self.requests: list[str] = []  # the methods of those that came within the call
        self.notices: list[str] = []  # the statuses that were reported for its own REFER
        self.heard, self.keys_heard = bytearray(), ""
        self.has_ended = threading.Event()
        self._codec, self._host, self._to = codec, host, (HOST, port)
        self._jitter_s, self._chance = jitter_s, random.Random(seed)
        self._sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(3)]
        self._sip, self._rtp, self._extensions_rtp = self._sockets
        for each in self._sockets:
            each.bind((host, 0))
        self.address = f"{host}:{self._sip.getsockname()[1]}"
        self._from, self._call_id = f"<sip:{number}@{self.address}>;tag=1", uuid.uuid4().hex
        self._target = f"sip:700@{HOST}:{port}"
        self._their_name, self._requests, self._last_key_stamp = f"<{self._target}>", 0, b""
        self._responses: SimpleQueue[str] = SimpleQueue()
        self._frames: deque[bytes | tuple[str, int]] = deque()  # audio, or a key and its age
        self._media_to: tuple[str, int] | None = None
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.status = self.invite(codec)
        if self.status != 200:
            self.has_ended.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hang_up()

    def invite(self, codec: str, direction: str = "sendrecv") -> int:
        """Start the call, or change it. Return the final status."""
        _hiss(codec)  # made now, and not when a packet is due
        self._request("INVITE", _SDP, self._description(self._rtp, codec, direction))
        response = self._responses.get(timeout=_ANSWER_S)
        self._their_name, status = header(response, "To"), int(response.split()[1])
        if status == 200:
            self._target = header(response, "Contact").partition("<")[2].partition(">")[0]
            self._codec = codec
            self._media_to = HOST, int(response.partition("m=audio ")[2].split()[0])
        self._request("ACK", is_new_transaction=status == 200)
        return status

    def say(self, payload: bytes) -> None:
        starts = range(0, len(payload) - FRAME_BYTES + 1, FRAME_BYTES)
        self._frames.extend(payload[start : start + FRAME_BYTES] for start in starts)

    def lose(self, seconds: float) -> None:
        self._frames.extend([b""] * round(seconds / FRAME_S))

    def press(self, keys: str) -> None:
        """Not before the call has sound, since baresip drops what has come by then."""
        while not (self.heard or self.has_ended.wait(FRAME_S)):
            pass
        for key in keys:
            self._frames.extend((key, age) for age in range(_KEY_FRAMES + _KEY_ENDS))
            self.say(_hiss(self._codec)[: 5 * FRAME_BYTES])

    def press_by_info(self, keys: str) -> None:
        for key in keys:
            kind = "Content-Type: application/dtmf-relay\r\n"
            self._request("INFO", kind, f"Signal={key}\r\nDuration=100\r\n")
            time.sleep(0.2)

    def refer(self, number: str) -> None:
        self._request("REFER", f"Refer-To: <sip:{number}@{self.address}>\r\n")

    def wait_until_said(self) -> None:
        while self._frames and not self.has_ended.wait(FRAME_S):
            pass

    def hang_up(self) -> None:
        if not self.has_ended.is_set():
            self._request("BYE")
            self.has_ended.set()
        self._thread.join()
        for each in self._sockets:
            each.close()

    def _description(self, rtp: socket.socket, codec: str, direction: str = "sendrecv") -> str:
        kind = CODECS[codec][0]
        return (
            f"v=0\r\no=- 1 {self._requests + 1} IN IP4 {self._host}\r\ns=-\r\n"
            f"c=IN IP4 {self._host}\r\nt=0 0\r\n"
            f"m=audio {rtp.getsockname()[1]} RTP/AVP {kind} {_KEY_TYPE}\r\n"
            f"a=rtpmap:{kind} {codec}/8000\r\na=rtpmap:{_KEY_TYPE} telephone-event/8000\r\n"
            f"a={direction}\r\n"
        )

    def _request(
        self, method: str, headers: str = "", body: str = "", is_new_transaction: bool = True
    ) -> None:
        self._requests += method != "ACK"
        branch = f"{self._call_id}{self._requests}{method if is_new_transaction else 'INVITE'}"
        self._send(
            f"{method} {self._target} SIP/2.0\r\n"
            f"Via: SIP/2.0/UDP {self.address};branch=z9hG4bK{branch}\r\nMax-Forwards: 70\r\n"
            f"From: {self._from}\r\nTo: {self._their_name}\r\nCall-ID: {self._call_id}\r\n"
            f"CSeq: {self._requests} {method}\r\n{headers}",
            body,
        )

    def _send(self, head: str, body: str = "") -> None:
        rest = f"Contact: <sip:caller@{self.address}>\r\nContent-Length: {len(body)}\r\n\r\n{body}"
        self._sip.sendto((head + rest).encode(), self._to)

    def _respond(self, request: str, status: str, description: str = "") -> None:
        names = "Via", "From", "To", "Call-ID", "CSeq"
        copied = "".join(f"{name}: {header(request, name)}\r\n" for name in names)
        if ";tag=" not in header(request, "To"):
            copied = copied.replace("\r\nCall-ID", ";tag=2\r\nCall-ID")
        self._send(f"SIP/2.0 {status} Done\r\n{copied}{description and _SDP}", description)

    def _on_message(self, message: str) -> None:
        method, second = message.split()[:2]
        if method != "SIP/2.0" and header(message, "Call-ID") == self._call_id:
            self.requests.append(method)
        if header(message, "Call-ID") != self._call_id:
            if method == "INVITE":
                self.is_bridged = self.on_ring == "200"
                answer = self._description(self._extensions_rtp, "PCMU") * self.is_bridged
                self._respond(message, self.on_ring, answer)
        elif method == "SIP/2.0":
            if header(message, "CSeq") == f"{self._requests} INVITE" and int(second) >= 200:
                self._responses.put(message)
        elif method == "NOTIFY":
            self._respond(message, "200")
            self.notices.append(message.rpartition("SIP/2.0 ")[2][:3])
        elif method == "BYE":
            self._respond(message, "200")
            self.has_ended.set()
        elif method == "REFER" and self.on_refer != "ignore":
            self.referred_to.append(header(message, "Refer-To").strip("<>"))
            action, _, status = self.on_refer.partition(" ")
            self._respond(message, action if action.isdigit() else "202")
            if action == "NOTIFY":
                headers = "Event: refer\r\nSubscription-State: terminated\r\n"
                headers += "Content-Type: message/sipfrag\r\n"
                self._request("NOTIFY", headers, f"SIP/2.0 {status} Done\r\n")
            elif action == "BYE":
                self._request("BYE")
                self.has_ended.set()

    def _on_packet(self, packet: bytes) -> None:
        if packet[1] & 0x7F != _KEY_TYPE:
            self.heard += packet[12:]
        elif packet[4:8] != self._last_key_stamp:
            self._last_key_stamp = packet[4:8]
            self.keys_heard += "0123456789*#"[packet[12]]

    def _packet(self, number: int) -> bytes:
        idle = number % 50 * FRAME_BYTES
        frame = self._frames.popleft() if self._frames else _hiss(self._codec)[idle:][:FRAME_BYTES]
        kind, began = CODECS[self._codec][0], number
        if isinstance(frame, tuple):
            key, age = frame
            kind, began = _KEY_TYPE | (0 if age else 0x80), number - age
            flags, held = 10 | (0x80 if age >= _KEY_FRAMES else 0), min(age + 1, _KEY_FRAMES)
            frame = struct.pack(">BBH", "0123456789*#".index(key), flags, held * FRAME_BYTES)
        head = struct.pack(">BBHII", 0x80, kind, number % 65536, began * FRAME_BYTES, 7)
        return frame and head + frame

    def _run(self) -> None:
        due, number = time.monotonic(), 0
        on_the_way: list[tuple[float, bytes]] = []
        while not self.has_ended.is_set():
            wait_s = min([due, *(at for at, _ in on_the_way[:1])]) - time.monotonic()
            for ready in select.select([self._sip, self._rtp], [], [], max(0, wait_s))[0]:
                if ready is self._sip:
                    # The last audio for an earlier call may come to the port that we now have.
                    if (message := ready.recv(8192))[:1].isalpha():
                        self._on_message(message.decode())
                else:
                    self._on_packet(ready.recv(2048))
            while due <= time.monotonic():
                if self._media_to:
                    packet = self._packet(number := number + 1)
                    if packet and self._chance.random() >= self.loss:
                        delay_s = self._chance.uniform(0, self._jitter_s)
                        heapq.heappush(on_the_way, (due + delay_s, packet))
                due += FRAME_S
            while self._media_to and on_the_way and on_the_way[0][0] <= time.monotonic():
                self._rtp.sendto(heapq.heappop(on_the_way)[1], self._media_to)
