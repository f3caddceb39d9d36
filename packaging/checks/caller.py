"""Rings the attendant as Asterisk would, with the standard library alone."""

import socket
import uuid
import wave
from collections.abc import Callable
from pathlib import Path

_AUDIOSOCKET, _AGI, _SIP = (("127.0.0.1", port) for port in (9092, 4573, 5060))
_FRAME_BYTES = 320
_AUDIO = b"\x10" + _FRAME_BYTES.to_bytes(2, "big")
_PAUSE_FRAMES = 30  # longer than any within a prompt
_MOST_FRAMES = 3000
_PATIENCE_S = 20


def ring(*replies: Path, meanwhile: Callable[[], object] = lambda: None) -> str:
    """Answer each prompt with the next recording; return the extension that the dialplan gets.

    `meanwhile` runs once, when the call is up.
    """
    call, left = uuid.uuid4(), list(replies)
    speech, quiet_frames, is_asked, has_spoken = b"", 0, False, False
    with socket.create_connection(_AUDIOSOCKET, _PATIENCE_S) as line, line.makefile("rb") as wire:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.sendall(b"\x01\x00\x10" + call.bytes)
        for frame in range(_MOST_FRAMES):
            if wire.read(len(_AUDIO)) != _AUDIO:
                break
            is_loud = any(wire.read(_FRAME_BYTES))
            quiet_frames = 0 if is_loud else quiet_frames + 1
            is_asked, has_spoken = is_asked or is_loud, has_spoken or is_loud
            if frame == 0:
                meanwhile()
            if is_asked and left and not speech and quiet_frames >= _PAUSE_FRAMES:
                with wave.open(str(left.pop(0))) as sound:
                    speech, is_asked = sound.readframes(sound.getnframes()), False
            line.sendall(_AUDIO + speech[:_FRAME_BYTES].ljust(_FRAME_BYTES, b"\0"))
            speech = speech[_FRAME_BYTES:]
        else:
            raise TimeoutError("the attendant did not end the call")
    assert has_spoken, "the attendant said nothing"
    return _variables_of(call)["EXT"]


def sip_options() -> str:
    """Return the answer to a SIP OPTIONS request."""
    with socket.socket(type=socket.SOCK_DGRAM) as line:
        line.settimeout(_PATIENCE_S)
        line.connect(_SIP)
        own, name = "{}:{}".format(*line.getsockname()), uuid.uuid4().hex
        request = [
            "OPTIONS sip:700@127.0.0.1 SIP/2.0",
            f"Via: SIP/2.0/UDP {own};branch=z9hG4bK{name}",
            f"From: <sip:caller@{own}>;tag=1",
            "To: <sip:700@127.0.0.1>",
            f"Call-ID: {name}",
            "CSeq: 1 OPTIONS",
            "Max-Forwards: 70",
            "Content-Length: 0",
        ]
        line.send("\r\n".join([*request, "", ""]).encode())
        return line.recv(4096).decode()


def _variables_of(call: uuid.UUID) -> dict[str, str]:
    variables = {}
    with socket.create_connection(_AGI, _PATIENCE_S) as line, line.makefile("r") as commands:
        line.sendall(f"agi_arg_1: {call}\n\n".encode())
        for command in commands:
            name, _, value = command.removeprefix("SET VARIABLE ").partition(" ")
            variables[name] = value.strip().strip('"')
            line.sendall(b"200 result=1\n")
    return variables
