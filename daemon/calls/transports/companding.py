"""Notices mu-law or A-law bytes where 16-bit linear audio was promised."""

import numpy as np

ADVICE = (
    "its audio is mu-law or A-law, not 16-bit linear; in Dial(AudioSocket/...), ask for c(slin)"
)
_BATCH_BYTES = 8000
_MOST_BATCHES = 20
_LOUD_BATCH_WEIGHT = 7  # three that could tell are enough
_LEAST_LOUD_SAMPLES = 500
_LOUD, _CLIPPED = 3000, 32000
_MASKS = 0x00, 0x55  # A-law inverts every other bit
_NEIGHBOURS_APART = 18  # steps, of which 16 double a magnitude; for unrelated bytes it is 37


class CompandingCheck:
    """In loud linear audio a sample's two bytes are unrelated; companded, they are neighbours."""

    def __init__(self) -> None:
        self._waiting = bytearray()
        self._batches_left = _MOST_BATCHES

    def finds_it_in(self, audio: bytes) -> bool:
        """True at most once. Only the start of a call is looked at."""
        if self._batches_left <= 0:
            return False
        self._waiting += audio
        if len(self._waiting) < _BATCH_BYTES:
            return False
        batch, self._waiting = self._waiting[:_BATCH_BYTES], self._waiting[_BATCH_BYTES:]
        found = _is_companded(bytes(batch))
        self._batches_left -= 1 if found is None else _LOUD_BATCH_WEIGHT
        if found:
            self._batches_left = 0
        return bool(found)


def _is_companded(data: bytes) -> bool | None:
    """None if it is too quiet to tell."""
    sizes = np.abs(np.frombuffer(data, "<i2").astype(np.int32))
    pairs = np.frombuffer(data, np.uint8).reshape(-1, 2)[(sizes > _LOUD) & (sizes < _CLIPPED)]
    if len(pairs) < _LEAST_LOUD_SAMPLES:
        return None
    magnitudes = ((pairs ^ mask).astype(np.int16) & 0x7F for mask in _MASKS)
    return any(np.mean(np.abs(m[:, 0] - m[:, 1]) < _NEIGHBOURS_APART) > 0.5 for m in magnitudes)
