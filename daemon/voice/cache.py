"""Keeps a neural voice's prompts and names on disk, so that each is made only once."""

import hashlib
import logging
import os
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from oido.dsp.arrays import Floats
from oido.errors import OidoError
from oido.files.atomic import replacing

MOST_FILES = 5000  # of about 20 kB each
_FORMAT = 1  # a checksum, and 16-bit samples; it is in the key, so another is never read

_log = logging.getLogger("oido")


class SoundCache:
    """Any of its files may be deleted at any time. One that is damaged is made again."""

    def __init__(self, voice: str) -> None:
        """`voice` is a text that changes whenever the sounds would."""
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
        self._folder, self._voice = Path(home, "oido", "sounds"), voice
        self._written, self._has_warned = 0, False

    def get(self, text: str, rate_hz: int) -> Floats | None:
        path = self._path(text, rate_hz)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        if len(content) <= 4 or content[:4] != _checksum(content[4:]):
            return None
        with suppress(OSError):
            os.utime(path)  # those unused for longest go first
        return np.asarray(np.frombuffer(content[4:], "<i2") / 32768, np.float32)

    def put(self, text: str, rate_hz: int, samples: Floats) -> None:
        audio = (samples * 32768).astype("<i2").tobytes()
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)  # it holds people's names
            with replacing(self._path(text, rate_hz)) as file:
                file.write(_checksum(audio) + audio)
            if self._written % max(1, MOST_FILES // 50) == 0:
                newest_first = sorted(self._folder.iterdir(), key=os.path.getmtime, reverse=True)
                for path in newest_first[MOST_FILES:]:
                    path.unlink(missing_ok=True)
            self._written += 1
        except (OSError, OidoError) as cause:
            if not self._has_warned:
                _log.warning("the voice's sounds cannot be kept, and will be made anew: %s", cause)
            self._has_warned = True

    def _path(self, text: str, rate_hz: int) -> Path:
        key = ascii((_FORMAT, self._voice, rate_hz, text))
        return self._folder / hashlib.blake2s(key.encode(), digest_size=16).hexdigest()


def _checksum(audio: bytes) -> bytes:
    return zlib.crc32(audio).to_bytes(4)
