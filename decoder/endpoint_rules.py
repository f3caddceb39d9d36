"""When an utterance is over. The wait depends on what the grammar still allows."""

from dataclasses import dataclass

from oido.decoder._search import Search
from oido.decoder.network import Place

MAX_UTTERANCE_S = 30.0
# A hypothesis this close to the best gets its way if it needs a longer wait.
_RIVAL_COST = 8.0


@dataclass(frozen=True)
class Rule:
    places: tuple[Place, ...]  # where in the sentence it applies
    pause_s: float  # since the end of the last word
    quiet_s: float  # since the last sound of any speech, of the grammar or not


_BETWEEN_WORDS = (Place.UNFINISHED, Place.MAY_CONTINUE, Place.FINISHED)
RULES = (
    Rule((Place.FINISHED,), pause_s=0.1, quiet_s=0.1),
    Rule((Place.MAY_CONTINUE,), pause_s=0.8, quiet_s=0.3),
    Rule(_BETWEEN_WORDS, pause_s=1.5, quiet_s=0.3),
    Rule(tuple(Place), pause_s=0, quiet_s=2.0),  # the speaker stopped in the middle of a word
)
# The same while the best hypothesis has no word: there is no sentence to wait for.
NO_WORD_RULES = (Rule(_BETWEEN_WORDS, pause_s=0.6, quiet_s=0.3), RULES[-1])


def has_ended(search: Search, quiet_steps: int, step_s: float) -> bool:
    if not quiet_steps:
        return False
    place = search.best_place
    if place == Place.FINISHED and search.lag(Place.IN_WORD) < _RIVAL_COST:
        place = Place.MAY_CONTINUE  # the pause may be the closure of a stop
    if place:
        place = next(
            (p for p in _BETWEEN_WORDS if p < place and search.lag(p) < _RIVAL_COST), place
        )
    pause_s, quiet_s = (search.pause_steps + 0.5) * step_s, (quiet_steps + 0.5) * step_s
    return any(
        quiet_s >= rule.quiet_s and pause_s >= rule.pause_s and place in rule.places
        for rule in (RULES if search.best_text_hash else NO_WORD_RULES)
    )
