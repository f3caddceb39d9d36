"""Finds the frames at which the model's look-ahead may be flushed, to end a command sooner."""

from oido.config import Waits
from oido.decoder.compiled import Grammar
from oido.decoder.endpoint._trackers import Fade
from oido.dsp.arrays import Floats

_RATIO = 10 ** (-30 / 20)  # of the peak; only so deep a silence may stand for the look-ahead
_LEAST_LOOK_AHEAD_S = 0.1  # with less, flushing gains nothing
_SPAN_S = 0.12  # after this the search has caught up by itself


class FlushPoints:
    """A flush is due once the level has been very low for the wait of a finished sentence.

    The model must not have had any later frame by then, so audio is cut into single frames there.
    """

    def __init__(self, grammar: Grammar, waits: Waits) -> None:
        model = grammar.model
        self.is_used = grammar.space.end_policy.flushes and model.look_ahead_s > _LEAST_LOOK_AHEAD_S
        self._fade, self._hop_s = Fade(_RATIO), model.front_end.hop_s
        self._first = round(waits.finished_s / self._hop_s)
        self._last = self._first + round(_SPAN_S / self._hop_s) if self.is_used else -1

    @property
    def is_due(self) -> bool:
        """Whether the last frame taken is such a point."""
        return self._first <= self._fade.frames <= self._last

    def take(self, frames: Floats) -> int:
        """Return how many of the frames may go to the model together."""
        return self._fade.take(frames, self._first - 1, self._last)

    def seconds_until(self, wait_s: float) -> float:
        """Return how soon the level could have been very low for `wait_s`; inf if long past."""
        left_s = wait_s - self._fade.frames * self._hop_s
        return left_s if left_s >= -_SPAN_S else float("inf")
