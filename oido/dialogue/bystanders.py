"""Tells a request from other talk in the room, when nothing has been asked."""

import re
from functools import cache

from oido import rules
from oido.dialogue import answers
from oido.dialogue.judgement import is_surely_unlisted
from oido.dialogue.parties import parties_in
from oido.events import Result
from oido.languages import DEFAULT_LANGUAGE, languages, numbers_of

IN_TALK = 0.9  # the least confidence of a request among other words
_AN_ATTEMPT = 0.2  # and of a name that is not understood
_MOST_NAME_WORDS, _LONGEST_NAME_S = 3, 1.5
_LONGEST_START_S = 2.0  # of a sentence that breaks off


def is_meant_for_us(result: Result, has_staff: bool, follows_talk: bool) -> bool:
    """Return whether it is a request, or was tried as one.

    It `follows_talk` if the same speaker may only have drawn breath, after words that were not.
    """
    if result.reason in (rules.NO_REQUEST, rules.TOO_LONG):
        return False
    if result.accepted and result.slots and not parties_in(result) and "say" not in result.slots:
        is_wanted = result.slots.get("answer", answers.OPERATOR) == answers.OPERATOR
        return is_wanted and (result.confidence >= IN_TALK or _opens_a_request(result))
    if result.accepted or result.reason == rules.AMBIGUOUS:
        is_alone = result.rule in rules.OF_A_PLAIN_REQUEST and not follows_talk
        return is_alone or result.confidence >= IN_TALK or _opens_a_request(result)
    if is_surely_unlisted(result) or _opens_a_request(result):
        return True
    return not follows_talk and _is_an_attempt(result, has_staff)


def _is_an_attempt(result: Result, has_staff: bool) -> bool:
    words, timed = result.text.split(), result.words
    spoken_s = timed[-1].end - timed[0].start if timed else 0.0
    if result.rule == rules.FREE_SPEECH:
        return False
    if not has_staff:  # its grammar makes words of any talk
        is_start = result.reason == rules.INCOMPLETE and 0 < spoken_s < _LONGEST_START_S
        return is_start or result.confidence >= _AN_ATTEMPT
    numbers = numbers_of(result.language or DEFAULT_LANGUAGE)
    is_name = len(words) <= _MOST_NAME_WORDS and spoken_s < _LONGEST_NAME_S
    is_number = len(words) > 1 and all(map(numbers.is_word, words))
    return is_number or (is_name and result.confidence >= _AN_ATTEMPT)


def _opens_a_request(result: Result) -> bool:
    """Return whether it starts as "call" and "can I speak to" do. "I'd like" starts anything."""
    code = result.language or DEFAULT_LANGUAGE
    if not (opening := _openings(code).match(f"{result.text} ")):
        return False
    verbs = languages()[code].requests.telephoning.split(",")
    return any(f" {verb.strip()} " in f" {opening[0].lower()}" for verb in verbs)


@cache
def _openings(code: str) -> re.Pattern[str]:
    def any_of(phrases: str) -> str:
        said = (phrase.split() for phrase in phrases.split(",") if phrase.strip("- "))
        pattern = "|".join(re.escape(" ".join(words) + " ") for words in said)
        return f"(?:{pattern}){'?' * phrases.startswith('-')}"

    rows = languages()[code].requests.openings if code in languages() else []
    return re.compile("|".join("".join(map(any_of, row)) for row in rows) or "(?!)", re.IGNORECASE)
