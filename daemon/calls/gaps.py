"""Gaps in a call's audio. A phone may be suppressing silence, or its frames may only be late.

Which it was shows only afterwards, when late frames come faster than real time.
"""

import math

from oido.daemon.calls.expectation import Expectation
from oido.events import Result

SUPPRESSED_S = 0.6  # a shorter gap is the network's, and is not filled
_MOST_FILLED_S = 10.0  # at once
_AHEAD_S = 0.3  # audio that gains so much on the clock was late
_CATCHING_UP_S = 2.0  # and is looked for during so much audio after a gap


class Gaps:
    def __init__(self) -> None:
        self.is_filling = False
        self._unfilled_s = 0.0
        self._resumed_at_s = 0.0
        self._since_resumed_s = math.inf  # of audio

    def silence_s(self, elapsed_s: float) -> float:
        """Let time pass, and return the seconds of silence that stand in for missing frames."""
        self._unfilled_s += elapsed_s
        if not self.is_filling and self._unfilled_s < SUPPRESSED_S:
            return 0.0
        seconds, self._unfilled_s, self.is_filling = self._unfilled_s, 0.0, True
        return min(seconds, _MOST_FILLED_S)

    def note_key(self) -> None:
        """Silence from before a key must not count against the next."""
        self._unfilled_s = 0.0

    def shows_late(self, audio_s: float, wall_s: float) -> bool:
        """Note audio that has come. Return True, once, if the last gap's frames were only late."""
        if self.is_filling:
            self.is_filling, self._resumed_at_s, self._since_resumed_s = False, wall_s, 0.0
        self._unfilled_s = 0.0
        if self._since_resumed_s > _CATCHING_UP_S:
            return False
        self._since_resumed_s += audio_s
        if is_late := self._since_resumed_s - (wall_s - self._resumed_at_s) >= _AHEAD_S:
            self._since_resumed_s = math.inf
        return is_late


def may_be_a_start(result: Result, expected: Expectation) -> bool:
    """Return whether more could change its meaning: a number's next digit, or a surname."""
    words, numbers = result.text.casefold().split(), expected.grammar.space.numbers
    if words and numbers.is_word(words[-1]) and "name" not in result.slots:
        digits = numbers.digits_of(words)
        return bool(digits) and not expected.is_complete(digits)
    name = str(result.slots.get("name", "")).casefold().split()
    return len(name) > 1 and name[0] in words and name[-1] not in words
