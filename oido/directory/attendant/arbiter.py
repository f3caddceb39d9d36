"""Finds manners, departments and names in a reply that the grammar does not hold whole."""

import math
from collections.abc import Sequence
from dataclasses import replace

from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD, Verdict
from oido.decoder.lexicon.terms import NAME
from oido.decoder.spotting.phrases import Recheck, Spot
from oido.decoder.spotting.verdicts import decide_on_spots
from oido.dialogue import answers
from oido.directory.arbiter import (
    WORTH_ASKING_IN_TALK,
    RouteArbiter,
    as_free_speech,
    has_unknown_words,
    odds,
    overlaps,
    words_of,
)
from oido.directory.attendant.letters import LETTER
from oido.directory.attendant.manners import ALONE, ANSWER, LANGUAGE, slots_of
from oido.directory.attendant.replies import Replies
from oido.directory.requests import DEPARTMENT, TARGET
from oido.events import CONFIRM, FREE_SPEECH, REJECT, UNSURE

# The spotter's confidence is fitted to phrases of which each is in one utterance of so many.
_FITTED_PRIOR = 1 / 40
_WHOLE_NAME_SHARE, _LONE_NAME_SHARE = 0.5, 0.15  # of free speech, that has anybody's
_MOST_BESIDE_STEPS = 45  # of other speech, beside a phrase that counts only alone
# The confidence is fitted to speech of which a third is outside the grammar. Of what follows a
# question, about a tenth is no answer to it.
_AWAITED_ODDS, _MOST_ANSWER_WORDS = 4.5, 3
_LOW = "low_confidence"
_AGREEMENTS = answers.YES, answers.THANKS, *answers.PLACES
_AWAITED = answers.NO, *_AGREEMENTS


class ReplyArbiter(RouteArbiter):
    """After all that `RouteArbiter` looks for come a department and then manners."""

    def __init__(self, replies: Replies, awaits_answer: bool) -> None:
        super().__init__(replies)
        self._replies, self._awaits_answer = replies, awaits_answer

    def _settle(
        self,
        verdict: Verdict,
        spots: Sequence[Spot],
        routes: list[Spot],
        threshold: float,
        recheck: Recheck,
    ) -> Verdict:
        least = threshold or DEFAULT_THRESHOLD
        if words_of(verdict, LETTER) and verdict.confidence >= least:
            return verdict
        if self._awaits_answer and (answer := self._as_awaited(verdict, least)):
            return answer
        if words_of(verdict, NAME) and (has_unknown_words(verdict) or not verdict.complete):
            verdict = self._rechecked(verdict, recheck, least)
        settled = super()._settle(verdict, spots, routes, threshold, recheck)
        if settled.slots.get("route"):
            settled = replace(settled, slots=self._replies.with_department(settled.slots))
        if settled.slots or settled.reason == "no_request":
            return self._with_target(settled, spots, least)
        # A name that is all there is may be a weak one, but then only a likelier phrase beats it.
        least = max(least, settled.confidence * (settled.rule != FREE_SPEECH))
        likely = [spot for spot in spots if spot.confidence >= least]
        found = self._department(likely, threshold) or self._manners(verdict, spots, least)
        return found or settled

    def _as_awaited(self, verdict: Verdict, threshold: float) -> Verdict | None:
        """Just after a question, a short answer needs less from its sound."""
        words = [word.spoken for word in verdict.path.words]
        is_likely = _AWAITED_ODDS * odds(verdict.confidence) >= odds(threshold)
        if verdict.rule != _LOW or not is_likely or len(words) > _MOST_ANSWER_WORDS:
            return None
        if (slots := self._replies.interpret([words]).slots).get("answer") not in _AWAITED:
            return None
        return replace(verdict, reason=None, decision=CONFIRM, rule=UNSURE, slots=slots)

    def _rechecked(self, verdict: Verdict, recheck: Recheck, threshold: float) -> Verdict:
        """Pool the odds that the search and the spotter give a name among unknown words."""
        words = verdict.path.words
        meaning = self._replies.interpret([[word.spoken for word in words]])
        named = words_of(verdict, NAME)
        first = words.index(named[0])
        is_one_name = words[first : first + len(named)] == named
        if not (meaning.slots and is_one_name) or verdict.rule == "too_long":
            return verdict
        share = _WHOLE_NAME_SHARE if len(named) > 1 else _LONE_NAME_SHARE
        spotted = odds(recheck(named)) * min(1, share / self._replies.size / _FITTED_PRIOR)
        pooled = math.sqrt(spotted * odds(verdict.confidence)) if verdict.complete else spotted
        confidence = min(pooled / (1 + pooled), max(verdict.confidence, threshold))
        if confidence < threshold:
            return replace(
                verdict, reason=_LOW, decision=REJECT, rule=_LOW, confidence=confidence, slots={}
            )
        rule = meaning.refusal or meaning.asks or "unknown_words"
        return replace(
            verdict,
            reason=meaning.refusal,
            decision=REJECT if meaning.refusal else CONFIRM,
            rule=rule,
            complete=True,
            confidence=confidence,
            slots=meaning.slots,
        )

    def _without_a_route(self, verdict: Verdict) -> Verdict:
        is_whole_name = len(words_of(verdict, NAME)) > 1
        is_offered = is_whole_name and verdict.confidence >= WORTH_ASKING_IN_TALK
        if is_offered and not self._names_a_route(verdict):
            return verdict
        # The start of a request, in known words, is a hesitation and not free speech.
        is_start = verdict.reason == "incomplete" and not words_of(verdict, NAME)
        return verdict if is_start and not has_unknown_words(verdict) else as_free_speech(verdict)

    def _with_target(self, verdict: Verdict, spots: Sequence[Spot], least: float) -> Verdict:
        if words_of(verdict, TARGET) or not verdict.slots.keys() & {"extension", "candidates"}:
            return verdict
        names = words_of(verdict, NAME)
        kinds = [_kind(s) for s in spots if s.confidence >= least and not overlaps(s, names)]
        target = next((kind for kind in kinds if kind in answers.TARGETS), None)
        return replace(verdict, slots=verdict.slots | {"target": target}) if target else verdict

    def _department(self, likely: list[Spot], threshold: float) -> Verdict | None:
        for spot in (spot for spot in likely if spot.label.startswith(DEPARTMENT)):
            slots = self._replies.department_slots(spot.label.removeprefix(DEPARTMENT))
            return decide_on_spots([spot], slots, threshold)
        return None

    def _manners(self, verdict: Verdict, spots: Sequence[Spot], least: float) -> Verdict | None:
        """An agreement holds only as far as there was no "not" anywhere beside it."""
        speech_steps = sum(word.end - word.start for word in verdict.path.words)
        denial = max((s.confidence for s in spots if s.label == ANSWER + answers.NO), default=0)
        likely: dict[str, Spot] = {}
        for spot in sorted(spots, key=lambda spot: spot.confidence):
            is_alone = speech_steps - (spot.end - spot.start) <= _MOST_BESIDE_STEPS
            confidence = spot.confidence * (1 - denial * (_kind(spot) in _AGREEMENTS))
            if _kind(spot) and confidence >= least and (is_alone or spot.label.startswith(ANSWER)):
                likely[_kind(spot)] = spot._replace(confidence=confidence)
        if not (slots := slots_of(likely)):
            return None
        meant = (s for kind, s in likely.items() if kind.removeprefix(LANGUAGE) in slots.values())
        said = sorted(meant, key=lambda spot: spot.start)
        return decide_on_spots(said, slots, least)


def _kind(spot: Spot) -> str:
    return spot.label.partition(":")[2] if spot.label.startswith((ANSWER, ALONE)) else ""
