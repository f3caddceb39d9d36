"""Names in a sentence that is no plain request: those that the search has found, and others.

A long list with its nicknames and accents holds a near fit for a part of any talk, so such a name
must also beat the spotter's background of common words.
"""

import math
from dataclasses import replace
from itertools import groupby

from oido import rules
from oido.decoder.acoustic.model import TracedWord
from oido.decoder.confidence.verdict import Verdict
from oido.decoder.lexicon.terms import NAME, UNKNOWN
from oido.decoder.spotting.phrases import KeyPhrases, Phrase, Recheck, can_spot
from oido.decoder.spotting.verdicts import decide_on_spots
from oido.directory import requests
from oido.directory.arbiter import as_free_speech, has_unknown_words, words_of
from oido.directory.attendant.replies import Replies
from oido.directory.grammar import StaffDefinition
from oido.directory.names import key_of
from oido.directory.priors import odds, prior_factor, probability

# Of free speech, the share that holds somebody's name of this kind.
_WHOLE_SHARE, _LONE_SHARE = 0.5, 0.05
_LEAST_LONE_PHONES = 4
_FIRST_NAME_STEPS = 45  # so much unknown speech may be the other half of the name
_MOST_SPOTTED_PEOPLE = 400  # more would hold up the other calls
_MOST_NAME_WORDS, _SPOTTED_READINGS = 3, 2
_NOT_ASKING = {requests.INTRODUCTION, requests.REFUSAL}
_ASKING = requests.OPENING, requests.QUESTION, requests.TITLE, requests.DEPARTMENT


class NameSpotter:
    """Finds a whole name that the search has lost, as it may after a long run of other words."""

    def __init__(self, staff: StaffDefinition, replies: Replies) -> None:
        roster, self._replies = staff.roster, replies
        forms = {
            key_of(form): form
            for _, own in (roster.entries if replies.size <= _MOST_SPOTTED_PEOPLE else ())
            for form in (*own.usual, *own.whole)
            if 1 < len(form) <= _MOST_NAME_WORDS and all(map(roster.variants.get, form))
            if key_of(form) in roster.called and all(term.role == NAME for term in form)
        }.values()
        known = {term: roster.usual(term)[:_SPOTTED_READINGS] for form in forms for term in form}
        self._sentences = [[known[term][0] for term in form] for form in forms]
        phrases = [Phrase(" ".join(t.text for t in f), str(n), f) for n, f in enumerate(forms)]
        self._phrases = None
        if phrases and can_spot(staff.model):
            self._phrases = KeyPhrases(phrases, staff.model, {}, staff.source, known=known)

    def find(self, verdict: Verdict, recheck: Recheck, threshold: float) -> Verdict | None:
        """Return a verdict that asks about the likeliest, if that is likely enough."""
        if not (self._phrases and (spots := recheck.spots(self._phrases))):
            return None
        spot = max(spots, key=lambda spot: spot.confidence)
        factor = prior_factor(_WHOLE_SHARE, self._replies.size)
        spot = spot._replace(confidence=probability(odds(spot.confidence) * factor))
        before = [w.spoken.term.role for w in verdict.path.words if w.end <= spot.start + 2]
        meaning = self._replies.interpret([self._sentences[int(spot.label)]])
        if spot.confidence < threshold or not meaning.slots or {*before[-1:]} & _NOT_ASKING:
            return None
        slots, refusal = meaning.slots, meaning.refusal
        return decide_on_spots([spot], slots, threshold, refusal, asks=rules.UNKNOWN_WORDS)


def rechecked(verdict: Verdict, replies: Replies, recheck: Recheck, threshold: float) -> Verdict:
    """Return the verdict with the name accepted, or else as free speech."""
    words = verdict.path.words
    runs = [[*run] for is_name, run in groupby(words, _is_name) if is_name]
    if not runs or verdict.rule == rules.TOO_LONG:
        return verdict
    meaning = replies.interpret([[word.spoken for word in words]])
    is_partial = meaning.asks == rules.PART_OF_A_NAME
    if verdict.complete and len(runs) == 1 and not (has_unknown_words(verdict) or is_partial):
        return verdict
    if not meaning.slots:
        return verdict
    named = max(reversed(runs), key=len)
    pooled = _pooled_odds(verdict, named[-1:] if is_partial else named, replies, recheck)
    # A second opinion may save a name, but does not make it sure.
    confidence = min(probability(pooled), max(verdict.confidence, threshold))
    verdict = replace(verdict, confidence=confidence)
    if confidence < threshold:
        return as_free_speech(verdict)
    rule = meaning.refusal or meaning.asks or rules.UNKNOWN_WORDS
    return replace(verdict, complete=True, slots=meaning.slots).under(rule)


def _pooled_odds(
    verdict: Verdict, named: list[TracedWord], replies: Replies, recheck: Recheck
) -> float:
    """Return the geometric mean of the search's odds and the spotter's."""
    share = _WHOLE_SHARE
    if len(named) == 1:
        spoken = named[0].spoken
        if len(spoken.units) < _LEAST_LONE_PHONES and not _is_asked_for(verdict):
            return 0.0
        besides = (*words_of(verdict, UNKNOWN), *words_of(verdict, NAME))
        beside_steps = sum(word.end - word.start for word in besides if word != named[0])
        if beside_steps > _FIRST_NAME_STEPS and not _is_asked_for(verdict):
            share = _LONE_SHARE * (spoken.term.text.lower() not in replies.common_words)
    spotted = odds(recheck.confidence(named)) * prior_factor(share, replies.size)
    searched = odds(verdict.confidence) if verdict.complete else min(spotted, 1.0)
    return math.sqrt(spotted * searched) if len(named) > 1 else min(spotted, searched)


def _is_asked_for(verdict: Verdict) -> bool:
    """Whether a title or two known words show that a name is meant, as "speak to" does."""
    roles = [word.spoken.term.role for word in verdict.path.words]
    return bool(words_of(verdict, requests.TITLE)) or sum(r.startswith(_ASKING) for r in roles) > 1


def _is_name(word: TracedWord) -> bool:
    return word.spoken.term.role == NAME
