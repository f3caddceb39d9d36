"""When an utterance is over. The wait depends on what the grammar still allows."""

from dataclasses import dataclass

from oido.decoder.grammar.end_policy import Ending
from oido.decoder.search.places import Place

MAX_UTTERANCE_S = 30.0
# A hypothesis this close to the best gets its way if it needs a longer wait.
RIVAL_COST = 8.0
CALM_RATIO = 10 ** (-24 / 20)
ONSET_RATIO = 10 ** (9 / 20)
# In so deep and long a lull, a sentence in its last sound ends without waiting for the search.
LULL_RATIO = 10 ** (-30 / 20)
LULLS_S = 0.13, 0.17, 0.23, 0.31
DIGIT_GAP_S = 0.25
MOST_NOTICE_S = 0.2  # no result comes sooner after a sound begins
# Speech that starts this soon after a break in the audio may be the rest of something.
TAIL_S = 0.75


_VOUCHED_S = 0.11
_ANYWHERE = tuple(Place)
_BETWEEN_WORDS = _ANYWHERE[1:]
_WORDS = tuple(Ending)[1:]
_NUMBERS = Ending.NUMBER, Ending.WHOLE_NUMBER
_NOT_LENGTHENED = Ending.WORD, Ending.WHOLE_NUMBER
_SETTLED = (Ending.SETTLED,)
_FINISHED = (Place.FINISHED,)


@dataclass(frozen=True)
class Rule:
    """It ends the utterance when all its conditions hold."""

    places: tuple[Place, ...]  # where in the sentence it applies
    endings: tuple[Ending, ...] = tuple(Ending)
    pause_s: float = 0  # since the end of the last word
    quiet_s: float = 0  # since the last sound of any speech, of the grammar or not
    length_s: float = 0
    # The search runs behind the audio, so these two look at the newest frames' levels.
    calm_s: float = 0  # for this long they are far under the peak
    no_onset_s: float = 0  # this long has passed since the last word, and they have not risen again
    heeds_closure: bool = True  # whether a rival that is still inside a word holds it back

    def in_steps(self, step_s: float) -> dict[str, int]:
        """Return the fields that the compiled loop reads."""
        return {
            "places": sum(1 << place for place in self.places),
            "endings": sum(1 << ending for ending in self.endings),
            "pause_steps": round(self.pause_s / step_s),
            "quiet_steps": round(self.quiet_s / step_s),
            "length_steps": round(self.length_s / step_s),
            "heeds_closure": self.heeds_closure,
        }


def _after_pause(place: Place, endings: tuple[Ending, ...], seconds: float) -> tuple[Rule, Rule]:
    """Where the room is quiet, the levels can vouch for the end of it before the search does."""
    return (
        Rule((place,), endings, pause_s=seconds - _VOUCHED_S, quiet_s=0.2, no_onset_s=seconds),
        Rule((place,), endings, pause_s=seconds, quiet_s=0.3),
    )


RULES = (
    # The search may stay in a word's last sound long after that has faded.
    Rule(_ANYWHERE, _SETTLED, calm_s=0.28),
    Rule(_BETWEEN_WORDS, _SETTLED, pause_s=0.04, quiet_s=0.04, calm_s=0.22, heeds_closure=False),
    Rule(_BETWEEN_WORDS, _SETTLED, pause_s=0.16, quiet_s=0.12, heeds_closure=False),
    Rule(_ANYWHERE, (Ending.ANSWERABLE,), quiet_s=0.5),
    Rule(_FINISHED, (Ending.WORD,), pause_s=0.02, quiet_s=0.02, calm_s=0.14),
    # No closure of a stop lasts this long.
    Rule(_FINISHED, (Ending.WORD,), pause_s=0.02, quiet_s=0.02, calm_s=0.22, heeds_closure=False),
    Rule(_FINISHED, (Ending.WORD,), pause_s=0.12, quiet_s=0.12),
    # One digit more than the grammar allows must spoil the number, so a number waits to hear it.
    Rule(
        _FINISHED, _NUMBERS, pause_s=0.02, quiet_s=0.02, no_onset_s=DIGIT_GAP_S, heeds_closure=False
    ),
    Rule(_FINISHED, _NUMBERS, pause_s=0.3, quiet_s=0.2),
    *_after_pause(Place.MAY_ADD_FILLER, _WORDS, 0.35),
    *_after_pause(Place.MAY_CONTINUE, _WORDS, 0.8),
    *_after_pause(Place.MAY_LENGTHEN, _NOT_LENGTHENED, 0.8),
    Rule(_BETWEEN_WORDS, _WORDS, pause_s=1.5, quiet_s=0.3),
    Rule(_BETWEEN_WORDS, (Ending.NOTHING,), pause_s=0.6, quiet_s=0.3),  # no sentence to wait for
    Rule(_ANYWHERE, quiet_s=2.0),  # the speaker stopped in the middle of a word
    Rule(_ANYWHERE, length_s=MAX_UTTERANCE_S),
)
