"""Where audio comes from: what every source offers, and the file and the pipe."""

import os
import select
import time
from pathlib import Path
from typing import Protocol

import numpy as np

from oido.audiofile import AudioFile
from oido.errors import AudioError

BLOCK_S = 0.02
NOTHING = np.zeros(0, np.float32)


class Source(Protocol):
    """Never blocks: the daemon waits, for `wait_s` or until `descriptor` is readable."""

    rate_hz: int
    descriptor: int | None
    is_live: bool  # whether sound goes on whether or not it is read

    @property
    def dropped(self) -> int:
        """The samples lost so far."""

    @property
    def wait_s(self) -> float: ...

    def read(self) -> np.ndarray | None:
        """Return the samples that are ready, perhaps none; None at the end."""

    def close(self) -> None: ...


class FileSource:
    """Plays a recording at the pace of speech."""

    descriptor: int | None = None
    is_live = False
    dropped = 0

    def __init__(self, path: Path) -> None:
        self._file = AudioFile(path)
        self.rate_hz = self._file.rate_hz
        self._blocks = self._file.blocks(BLOCK_S)
        self._due: float | None = None

    @property
    def wait_s(self) -> float:
        return 0.0 if self._due is None else max(0.0, self._due - time.monotonic())

    def read(self) -> np.ndarray | None:
        if self._due is None:
            self._due = time.monotonic() + BLOCK_S
        if self.wait_s:
            return NOTHING
        block = next(self._blocks, None)
        if block is not None:
            self._due += len(block) / self.rate_hz
        return block

    def close(self) -> None:
        self._file.close()


class PipeSource:
    """Reads 16-bit little-endian mono as fast as it comes."""

    is_live = False
    dropped = 0
    wait_s = 1.0

    def __init__(self, descriptor: int, rate_hz: int) -> None:
        self.descriptor: int | None = descriptor
        self.rate_hz = rate_hz
        self._input = descriptor
        self._odd_byte = b""

    def read(self) -> np.ndarray | None:
        try:
            if not select.select([self._input], [], [], 0)[0]:
                return NOTHING
            # Half a second at most, so that control requests are answered in between.
            fresh = os.read(self._input, self.rate_hz)
        except OSError as cause:
            raise AudioError(f"standard input: {cause.strerror}") from None
        data = self._odd_byte + fresh
        samples = np.frombuffer(data, "<i2", len(data) // 2)
        self._odd_byte = data[samples.nbytes :]
        return samples if fresh else None

    def close(self) -> None:
        """The descriptor is the caller's."""
