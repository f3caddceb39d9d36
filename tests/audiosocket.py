"""The bytes that Asterisk is documented to send."""

import uuid

from support import pcm, scene

HANG_UP = bytes(3)


def frame(kind, payload=b""):
    return bytes([kind]) + len(payload).to_bytes(2, "big") + payload


def hello(number):
    return frame(1, uuid.UUID(int=number).bytes)


def audio(*parts):
    data = pcm(scene(*parts))
    return b"".join(frame(0x10, data[start : start + 320]) for start in range(0, len(data), 320))


def keys(text):
    return b"".join(frame(3, key.encode()) for key in text)
