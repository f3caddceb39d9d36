"""Whether a request was made in another language than the one that was expected."""

from dataclasses import replace

from oido.decoder.confidence.decision import MOST_UNSURE_CONFIDENCE
from oido.decoder.multilingual import Rival
from oido.events import CONFIRM, Result

OTHER_LANGUAGE = "other_language"  # the rule that asks, as "sí" sounds just like a listed Xie
_LEAST_FOREIGN_S = 0.2
_LEAST_CONFIDENCE = 0.9


def choose(own: Result, rival: Rival) -> Result:
    """Return the result to go by."""
    other = rival.result
    if not _shows_its_language(rival) or own.slots.get("urgent"):
        return own
    if other.slots.get("urgent"):
        return other
    agrees = all(own.slots.get(key) == other.slots.get(key) for key in ("extension", "answer"))
    if not own.is_sure():
        explains_more = agrees and own.rule == "unknown_words"
        return other if explains_more or other.confidence > own.confidence or not own.slots else own
    if agrees or "extension" not in own.slots or not other.is_sure():
        return own
    return replace(own, decision=CONFIRM, rule=OTHER_LANGUAGE, confidence=MOST_UNSURE_CONFIDENCE)


def _shows_its_language(rival: Rival) -> bool:
    """A name alone is of no language: who asks for José Hernández need not speak Spanish."""
    result = rival.result
    is_understood = result.accepted or result.reason == "ambiguous"
    is_foreign = (
        rival.foreign_s >= _LEAST_FOREIGN_S or result.slots.get("language") == result.language
    )
    return is_understood and is_foreign and result.confidence >= _LEAST_CONFIDENCE
