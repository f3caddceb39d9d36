"""Whether a request was made in another language than the one that was expected."""

import math

from oido import rules
from oido.decoder.multilingual import Rival
from oido.events import Result

_LEAST_FOREIGN_S = 0.2
_LEAD_PER_NAT = 20.0
_LEAST_LOG_ODDS = 2.5  # most callers speak the language in which they are addressed
_OVER_A_SURE_RESULT = 3.0  # more than its own log odds
_PLAIN_LEAD, _PLAIN_SPEECH_S = 45.0, 1.0  # at which talk shows its language by its sound alone


def choose(own: Result, rival: Rival) -> Result:
    """Return the result to go by."""
    other = rival.result
    if own.slots.get("urgent"):
        return own
    if (evidence := _log_odds_of(rival)) < _LEAST_LOG_ODDS:
        is_plain = rival.lead >= _PLAIN_LEAD and rival.speech_s >= _PLAIN_SPEECH_S
        is_whole_name = own.slots and own.rule in rules.OF_A_PLAIN_REQUEST
        is_bare_name = other.slots and rival.foreign_s < _LEAST_FOREIGN_S
        return other if is_plain and not (is_whole_name or is_bare_name) else own
    if other.slots.get("urgent") and other.is_sure():
        return other
    if not own.is_sure():
        agrees = own.slots.get("extension") == other.slots.get("extension")
        return other if agrees or evidence > _log_odds(own.confidence) else own
    if "extension" not in own.slots:
        return other if evidence > _log_odds(own.confidence) + _OVER_A_SURE_RESULT else own
    if own.slots["extension"] == other.slots.get("extension"):
        return other if rival.lead >= _PLAIN_LEAD else own
    return rules.doubted(own, rules.OTHER_LANGUAGE)  # "sí" sounds just like a listed Xie


def _log_odds_of(rival: Rival) -> float:
    """A name alone is of no language: who asks for José Hernández need not speak Spanish."""
    result = rival.result
    is_foreign = rival.foreign_s >= _LEAST_FOREIGN_S
    names_itself = result.slots.get("language") == result.language
    if (result.accepted or result.reason == rules.AMBIGUOUS) and (is_foreign or names_itself):
        return _log_odds(result.confidence) + rival.lead / _LEAD_PER_NAT
    return -math.inf


def _log_odds(confidence: float) -> float:
    confidence = min(max(confidence, 1e-4), 1 - 1e-4)
    return math.log(confidence / (1 - confidence))
