"""Reads recordings in blocks, so that memory does not depend on their length."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
from numpy.typing import NDArray

from oido.errors import AudioError


class AudioFile:
    """An open recording in any format that libsndfile reads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            # Opened here because libsndfile says only "System error" of a missing file.
            self._stream = path.open("rb")
        except OSError as cause:
            raise AudioError(f"{path}: {cause.strerror}") from None
        try:
            self._sound = soundfile.SoundFile(self._stream.fileno(), closefd=False)
        except soundfile.LibsndfileError as cause:
            self._close_stream()
            raise AudioError(f"{path}: not readable as audio: {cause.error_string}") from None
        self.rate_hz: int = self._sound.samplerate

    def blocks(self, block_s: float) -> Iterator[NDArray[np.float32]]:
        """Yield arrays of frames by channels, from -1 to 1."""
        frames = max(1, round(block_s * self.rate_hz))
        try:
            while len(block := self._sound.read(frames, dtype="float32", always_2d=True)):
                yield block
        except soundfile.LibsndfileError as cause:
            raise AudioError(f"{self.path}: damaged audio: {cause.error_string}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._sound.close()
        self._close_stream()

    def _close_stream(self) -> None:
        # Some libsndfile releases close the descriptor themselves when opening fails.
        with suppress(OSError):
            self._stream.close()
