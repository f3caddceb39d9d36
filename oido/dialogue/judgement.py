"""What a result is worth to a dialogue: a number to dial, a name to offer, or nothing."""

from dataclasses import replace

from oido import rules
from oido.dialogue.moves import Parties
from oido.events import SURE_CONFIDENCE, Result
from oido.languages import DEFAULT_LANGUAGE, numbers_of

NOISES = rules.INTERRUPTED, rules.NO_MATCH
NOT_UNDERSTOOD = rules.LOW_CONFIDENCE, rules.INCOMPLETE, rules.TOO_LONG
# The confidence at which a rejected name is still offered. A wrong offer costs the caller about as
# much as "please repeat", so it is low; but the first thing said is often no name at all.
_WORTH_ASKING, _WORTH_ASKING_AFTER_A_MISS = 0.1, 0.05
_WORTH_ASKING_WHICH = 0.2  # a longer question, and of less use if it is wrong
_SHORT_NAME_S, _SHORTEST_NAME_S = 0.35, 0.22
_PAUSE_IN_TALK_S = 0.6
_FAIRLY_SURE = 0.8


def may_dial(result: Result, sure: float) -> bool:
    """Return whether to dial the one party that is left of a result."""
    if result.reason == rules.AMBIGUOUS:  # that may hide a rule which always asks
        return replace(result, accepted=True, rule=None).is_sure(max(sure, SURE_CONFIDENCE))
    return result.is_sure(sure)


def is_worth_asking(result: Result, parties: Parties, has_missed: bool) -> bool:
    """Return whether to offer the name that was heard, although the result was rejected."""
    if result.reason != rules.LOW_CONFIDENCE or result.rule == rules.FREE_SPEECH:
        return False
    least = _WORTH_ASKING_AFTER_A_MISS if has_missed else _WORTH_ASKING
    return result.confidence >= (least if len(parties) == 1 else _WORTH_ASKING_WHICH)


def is_hesitation(result: Result) -> bool:
    """Return whether it is the start of a request in known words, as "I'm looking for" is."""
    return result.rule == rules.INCOMPLETE and len(result.words) > 1


def pause_owed_s(result: Result) -> float:
    """Return how much longer to wait for more, after a doubtful name or words not understood.

    They ended the utterance early if they passed for a name, and may be the start of a sentence.
    """
    is_doubtful = _is_a_lone_name(result) and result.confidence < _FAIRLY_SURE
    is_unclear = result.reason in (rules.LOW_CONFIDENCE, rules.INCOMPLETE)
    if not (is_doubtful or is_unclear) or not result.words:
        return 0.0
    return max(0.0, _PAUSE_IN_TALK_S - (result.time - result.words[-1].end))


def as_end_of_talk(result: Result) -> Result:
    """Return it as free speech unless it is clear: it is no likelier a name than what it ends."""
    is_doubtful = _is_a_lone_name(result) and result.confidence < SURE_CONFIDENCE
    if not (is_doubtful or result.reason == rules.LOW_CONFIDENCE):
        return result
    return rules.refused(result, rules.FREE_SPEECH)


def is_surely_unlisted(result: Result) -> bool:
    """Return whether to say so. A name that is less than sure may be a listed one, misheard."""
    numbers = numbers_of(result.language or DEFAULT_LANGUAGE)
    is_number = any(map(numbers.is_word, result.text.split()[-1:]))
    return result.reason == rules.UNLISTED and (is_number or result.confidence >= SURE_CONFIDENCE)


def is_a_click(result: Result) -> bool:
    """A knock or a breath can pass for a short name, though a very unlikely or a very hasty one."""
    if result.reason not in NOT_UNDERSTOOD or result.rule == rules.FREE_SPEECH or not result.words:
        return False
    is_unlikely = result.confidence < _WORTH_ASKING_AFTER_A_MISS
    spoken_s = result.words[-1].end - result.words[0].start
    return spoken_s < (_SHORT_NAME_S if is_unlikely else _SHORTEST_NAME_S)


def _is_a_lone_name(result: Result) -> bool:
    is_named = result.slots.keys() & {"name", "candidates"} and "route" not in result.slots
    return bool(is_named) and len(result.words) == 1
