"""How loud the last utterance was, for as long as that says anything about the next sound."""

from oido.decoder.acoustic.model import Model
from oido.dsp.arrays import Floats
from oido.dsp.foreground import NATS_PER_DB

_QUIET_S = 0.95  # over the pause that ends an utterance
_FADE_DB_PER_S = 1.5  # a quieter caller is heard in the end, even if the room is never quiet


class ReferenceLevel:
    """Talk that goes on behind a caller stays background. After a quiet gap, anybody may speak.

    Positions are the stream's frame numbers.
    """

    def __init__(self, model: Model) -> None:
        self._hop_s = model.front_end.hop_s
        self._outlasts_sounds = model.hears_background
        self._frame: Floats | None = None
        self._speech_end = self._sound_end = 0

    def set(self, frame: Floats, speech_end: int) -> None:
        self._frame, self._speech_end, self._sound_end = frame, speech_end, speech_end

    def prolong(self, sound_end: int) -> None:
        """A sound that was not speech has ended."""
        if self._outlasts_sounds:
            self._sound_end = max(self._sound_end, sound_end)

    def at(self, position: int) -> Floats | None:
        """Return the frame that a sound starting there is to be heard against."""
        if (position - self._sound_end) * self._hop_s >= _QUIET_S:
            self._frame = None
        if self._frame is None or not self._outlasts_sounds:
            return self._frame
        seconds = (position - self._speech_end) * self._hop_s
        return self._frame - _FADE_DB_PER_S * NATS_PER_DB * seconds
