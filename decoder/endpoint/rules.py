"""The endpoint rules. How much trailing silence ends an utterance depends on its sentence."""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from oido.config import Waits
from oido.decoder.grammar.end_policy import Ending
from oido.decoder.search.places import Place

MAX_UTTERANCE_S = 30.0


class LevelTest(Enum):
    """The search runs behind the audio. If the newest frames pass, they count as silence too."""

    NONE = 0  # only the search's silence counts
    STEADY = 1  # the level has not risen from the noise floor
    FADED = 2  # the level is far under the peak


@dataclass(frozen=True)
class Rule:
    """It ends the utterance after `wait_s` of silence at one of its places and endings."""

    name: str
    places: tuple[Place, ...]
    endings: tuple[Ending, ...]
    wait_s: float
    level_test: LevelTest = LevelTest.NONE
    in_noise_s: float = 0  # added to the wait where the level test fails


@lru_cache(maxsize=8)
def rules_for(waits: Waits) -> tuple[Rule, ...]:
    """Return the rules, any of which may hold. No wait is shorter than that of a fuller sentence.

    After a number, each rule waits for at least `between_digits_s`.
    """
    anywhere, spoken = tuple(Place), tuple(Ending)[1:]
    steady, faded = LevelTest.STEADY, LevelTest.FADED
    finished_s, digits_s = waits.finished_s, max(waits.finished_s, waits.between_digits_s)
    continue_s = max(finished_s, waits.may_continue_s)
    unfinished_s = max(continue_s, waits.unfinished_s)
    filler_s = min(finished_s + 0.22, continue_s)
    not_lengthened = Ending.WORD, Ending.WHOLE_NUMBER
    usual = (
        Rule("finished", (Place.FINISHED,), (Ending.WORD,), finished_s, faded),
        # One digit more than the grammar allows must spoil the number, so it waits to hear one.
        Rule("full number", (Place.FINISHED,), spoken[1:], digits_s, steady, in_noise_s=0.05),
        Rule("may add a filler", (Place.MAY_ADD_FILLER,), spoken, filler_s, steady),
        Rule("may continue", (Place.MAY_CONTINUE,), spoken, continue_s, steady),
        Rule("may continue", (Place.MAY_LENGTHEN,), not_lengthened, continue_s, steady),
        Rule("unfinished", anywhere[1:], spoken, unfinished_s),
        Rule("no words", anywhere[1:], (Ending.NOTHING,), 0.6),
        Rule("stopped in a word", anywhere, tuple(Ending), unfinished_s + 0.5),
    )
    if continue_s > Waits.may_continue_s:
        return usual  # whoever asks for more patience does not want the two shortcuts
    return (
        *usual,
        Rule("settled", anywhere, (Ending.SETTLED,), max(0.22, finished_s), faded, -0.06),
        Rule("answerable", anywhere, (Ending.ANSWERABLE,), max(0.48, finished_s)),
    )
