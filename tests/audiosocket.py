"""The bytes that Asterisk is documented to send."""

import uuid

import numpy as np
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


def tones(text, on_s=0.08, off_s=0.08, level=0.1, detuned=1.0, twist_db=0):
    """DTMF at 8 kHz, with the frequencies of ITU-T Q.23."""
    seconds, pieces = np.arange(round(on_s * 8000)) / 8000, []
    for row, column in (divmod("123A456B789C*0#D".index(key), 4) for key in text):
        low, high = (697, 770, 852, 941)[row], (1209, 1336, 1477, 1633)[column]
        waves = np.sin(2 * np.pi * detuned * np.outer(seconds, [low, high]))
        pieces += [level * waves @ [1, 10 ** (twist_db / 20)], np.zeros(round(off_s * 8000))]
    return np.concatenate(pieces).astype("f4")
