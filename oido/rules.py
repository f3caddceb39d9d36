"""Every rule that keeps a result from being accepted, and what follows from it.

The search, a grammar's meaning, a second language and a call each know their own causes for doubt,
but they only name a rule. Whether it asks or rejects, and with what `reason`, is settled here.
"""

from dataclasses import replace

from oido.events import CONFIRM, REJECT, SURE_CONFIDENCE, UNSURE, Result

# Of the sound.
INTERRUPTED, TOO_LONG, BACKGROUND = "interrupted", "too_long", "background"
NO_MATCH, INCOMPLETE, LOW_CONFIDENCE = "no_match", "incomplete", "low_confidence"
DOUBLED_DIGIT, UNKNOWN_WORDS, FREE_SPEECH = "doubled_digit", "unknown_words", "free_speech"
# Of the meaning.
CHECK_FAILED, INVALID_VALUE, TAG_FAILED = "check_failed", "invalid_value", "tag_failed"
UNLISTED, AMBIGUOUS, CANCELLED, NO_REQUEST = "unlisted", "ambiguous", "cancelled", "no_request"
OTHER_DEPARTMENT, OTHER_TITLE, OTHER_LANGUAGE = "other_department", "other_title", "other_language"
PART_OF_A_NAME, LIKE_A_WORD, LIKE_A_NAME = "part_of_a_name", "like_a_word", "like_a_name"
NEAR_NAME = "near_name"
# Of the line.
AUDIO_GAP, CONTINUED, ECHO = "audio_gap", "continued", "echo"

ASKING = (
    UNSURE, UNKNOWN_WORDS, OTHER_DEPARTMENT, OTHER_TITLE, OTHER_LANGUAGE, PART_OF_A_NAME,
    LIKE_A_WORD, LIKE_A_NAME, NEAR_NAME, AUDIO_GAP, CONTINUED,
)  # fmt: skip
# Under these a result is a plain request, in doubt at most as to whom it is for.
OF_A_PLAIN_REQUEST = None, UNSURE, NEAR_NAME, AMBIGUOUS
_OWN_REASONS = (
    INTERRUPTED, TOO_LONG, NO_MATCH, INCOMPLETE, LOW_CONFIDENCE, CHECK_FAILED, INVALID_VALUE,
    TAG_FAILED, UNLISTED, AMBIGUOUS, CANCELLED, NO_REQUEST,
)  # fmt: skip
# Each rule that rejects, and its `reason`. Older clients know only the reasons.
REJECTING = {
    **{rule: rule for rule in _OWN_REASONS},
    BACKGROUND: NO_MATCH,
    **dict.fromkeys((DOUBLED_DIGIT, FREE_SPEECH, ECHO), LOW_CONFIDENCE),
}
# They also compare the confidence with 0.95 themselves, so a question publishes less.
MOST_UNSURE_CONFIDENCE = SURE_CONFIDENCE - 1e-3


def reason_of(rule: str | None) -> str | None:
    """Return the `reason` with which the rule rejects, or None if it does not."""
    return None if rule is None or rule in ASKING else REJECTING.get(rule, rule)


def doubted(result: Result, rule: str) -> Result:
    """Return the result as one that must be confirmed. A stricter rule that it has stands."""
    result = replace(result, confidence=min(result.confidence, MOST_UNSURE_CONFIDENCE))
    is_undoubted = result.accepted and result.rule in (None, UNSURE)
    return replace(result, decision=CONFIRM, rule=rule) if is_undoubted else result


def refused(result: Result, rule: str) -> Result:
    """Return the result as rejected, with no number left in it to dial."""
    unsure = doubted(result, rule)
    return replace(
        unsure, accepted=False, decision=REJECT, rule=rule, reason=reason_of(rule), slots={}
    )
