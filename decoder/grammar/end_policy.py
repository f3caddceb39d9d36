"""The seam through which a grammar says how long its sentences are waited for."""

from enum import IntEnum

from oido.decoder.grammar.meaning import Sentence


class Ending(IntEnum):
    """What the best hypothesis ends in. The rules in endpoint/rules.py give each its wait."""

    NOTHING = 0
    WORD = 1
    NUMBER = 2
    WHOLE_NUMBER = 3  # one that is known to start no longer number
    SETTLED = 4  # enough to answer, where the speaker can interrupt if there is more
    ANSWERABLE = 5  # the same, but more often follows


class EndPolicy:
    """As it is, it suits any grammar."""

    # Whether a sentence in its last sound may end without waiting for the model's look-ahead.
    flushes = True
    # Speech that ended this long before a recording breaks off was not cut by it.
    clear_of_cut_s = 0.5

    def ending(self, sentence: Sentence, usual: Ending) -> Ending:
        """Return what the sentence ends in. `usual` is WORD or NUMBER, by its last word."""
        return usual
