"""Finds manners, departments and names in a reply that the grammar does not hold whole."""

from collections.abc import Sequence
from dataclasses import replace

from oido import rules
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD, Verdict
from oido.decoder.grammar.meaning import Meaning
from oido.decoder.lexicon.terms import NAME
from oido.decoder.spotting.phrases import Phrase, Recheck, Spot
from oido.decoder.spotting.verdicts import decide_on_spots
from oido.dialogue import answers
from oido.directory.arbiter import (
    RouteArbiter,
    as_free_speech,
    has_unknown_words,
    overlaps,
    words_of,
)
from oido.directory.attendant.free_names import NameSpotter, rechecked
from oido.directory.attendant.letters import LETTER
from oido.directory.attendant.manners import ALONE, ANSWER, LANGUAGE, slots_of
from oido.directory.attendant.replies import Replies
from oido.directory.mentions import is_named
from oido.directory.priors import odds
from oido.directory.requests import DEPARTMENT, TARGET
from oido.events import UNSURE

# Of free speech, the share with an answer that is awaited, other manners, or one department.
_USUAL_SHARE, _MANNER_SHARE, _DEPARTMENT_SHARE = 0.4, 0.05, 0.025
_MOST_BESIDE_STEPS = 45  # of other speech, beside a phrase that counts only alone
# The confidence is fitted to speech of which a third is outside the grammar. Of what follows a
# question, about a tenth is no answer to it.
_AWAITED_ODDS, _MOST_ANSWER_WORDS = 4.5, 3
_PLAIN_ANSWER_ODDS = 20.0  # and half of the answers are a bare yes or no, of hundreds of phrases
_MOST_MANNER_WORDS, _CLEAR_RUN = 5, 0.8
_LEAST_VETO, _CLOSE_COST = 0.2, 9.0
_AGREEMENTS = answers.YES, answers.THANKS, *answers.PLACES
_SHORT_ANSWERS = answers.YES, answers.NO, answers.THANKS
_AWAITED = answers.NO, *_AGREEMENTS


class ReplyArbiter(RouteArbiter):
    """After all that `RouteArbiter` looks for come a department and then manners."""

    def __init__(
        self, replies: Replies, names: NameSpotter, phrases: Sequence[Phrase], awaits_answer: bool
    ) -> None:
        self._replies, self._names, self._awaits_answer = replies, names, awaits_answer
        super().__init__(replies, phrases)

    def _share_of(self, label: str) -> float:
        if label.startswith(DEPARTMENT):
            return _DEPARTMENT_SHARE
        if not (kind := _kind(label)):
            return super()._share_of(label)
        is_usual = kind == answers.OPERATOR or (self._awaits_answer and kind in _AWAITED)
        return _USUAL_SHARE if is_usual else _MANNER_SHARE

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
        verdict = rechecked(verdict, self._replies, recheck, least)
        if self._is_outbid(verdict, spots, least) or self._is_a_jumble(verdict):
            verdict = as_free_speech(verdict)
        settled = super()._settle(verdict, spots, routes, threshold, recheck)
        if settled.rule in (rules.FREE_SPEECH, rules.INCOMPLETE):
            settled = self._names.find(verdict, recheck, least) or settled
        is_unlikely = settled.rule == rules.LOW_CONFIDENCE
        if is_unlikely and self._meaning(settled).asks == rules.OTHER_DEPARTMENT:
            settled = replace(settled, rule=rules.OTHER_DEPARTMENT)  # a further guess may be in it
        if settled.slots.get("route"):
            settled = replace(settled, slots=self._replies.with_department(settled.slots))
        if settled.slots:
            return self._with_target(settled, spots, least)
        # A name that is all there is may be a weak one, but then only a likelier phrase beats it.
        least = max(least, settled.confidence * (settled.rule == rules.LOW_CONFIDENCE))
        likely = [spot for spot in spots if spot.confidence >= least]
        found = self._department(likely, threshold) or self._manners(verdict, spots, least)
        return found or settled

    def _meaning(self, verdict: Verdict) -> Meaning:
        return self._replies.interpret([[word.spoken for word in verdict.path.words]])

    def _is_a_jumble(self, verdict: Verdict) -> bool:
        """A long run of short courtesies fits any talk a little."""
        words = verdict.path.words
        is_long = len(words) > _MOST_MANNER_WORDS and verdict.confidence < _CLEAR_RUN
        has_party = any(is_named(word.spoken.term) for word in words)
        return is_long and verdict.complete and not has_party and bool(words_of(verdict, ANSWER))

    def _is_outbid(self, verdict: Verdict, spots: Sequence[Spot], threshold: float) -> bool:
        """Whether a name's sound is rather that of manners: "a staff member", and not Steph."""
        is_a_request = verdict.rule in (*rules.OF_A_PLAIN_REQUEST, rules.LOW_CONFIDENCE)
        is_plain = is_a_request and not has_unknown_words(verdict)
        names, least = words_of(verdict, NAME), max(threshold, verdict.confidence)
        rivals = (s for s in spots if _kind(s.label) and s.confidence > least)
        return (self._awaits_answer or not is_plain) and any(overlaps(s, names) for s in rivals)

    def _as_awaited(self, verdict: Verdict, threshold: float) -> Verdict | None:
        """Just after a question, a short answer needs less from its sound."""
        words = [word.spoken for word in verdict.path.words]
        is_plain = verdict.path.text() in self._replies.plain_answers
        is_likely = (_PLAIN_ANSWER_ODDS if is_plain else _AWAITED_ODDS) * odds(
            verdict.confidence
        ) >= odds(threshold)
        if verdict.rule != rules.LOW_CONFIDENCE or not is_likely or len(words) > _MOST_ANSWER_WORDS:
            return None
        if (slots := self._replies.interpret([words]).slots).get("answer") not in _SHORT_ANSWERS:
            return None
        rivals = (path for path in verdict.sentences if path.cost < verdict.path.cost + _CLOSE_COST)
        meant = (self._replies.interpret([[w.spoken for w in path.words]]) for path in rivals)
        if slots["answer"] != answers.NO and any(
            m.slots.get("answer") == answers.NO for m in meant
        ):
            return None  # the question makes a no just as likely
        return replace(verdict, slots=slots).under(UNSURE)

    def _as_talk(self, verdict: Verdict) -> Verdict:
        """The start of a request, in known words and without a name, is only a hesitation."""
        is_start = verdict.reason == rules.INCOMPLETE and not has_unknown_words(verdict)
        has_party = words_of(verdict, NAME) or self._names_a_route(verdict)
        return verdict if is_start and not has_party else as_free_speech(verdict)

    def _with_target(self, verdict: Verdict, spots: Sequence[Spot], least: float) -> Verdict:
        if words_of(verdict, TARGET) or not verdict.slots.keys() & {"extension", "candidates"}:
            return verdict
        names = words_of(verdict, NAME)
        kinds = [_kind(s.label) for s in spots if s.confidence >= least and not overlaps(s, names)]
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
        denial = 1.0 if denial >= _LEAST_VETO else denial  # a wrong yes is a wrong number
        likely: dict[str, Spot] = {}
        for spot in sorted(spots, key=lambda spot: spot.confidence):
            is_alone = speech_steps - (spot.end - spot.start) <= _MOST_BESIDE_STEPS
            confidence = spot.confidence * (1 - denial * (_kind(spot.label) in _AGREEMENTS))
            if (
                _kind(spot.label)
                and confidence >= least
                and (is_alone or spot.label.startswith(ANSWER))
            ):
                likely[_kind(spot.label)] = spot._replace(confidence=confidence)
        if not (slots := slots_of(likely)):
            return None
        meant = (s for kind, s in likely.items() if kind.removeprefix(LANGUAGE) in slots.values())
        said = sorted(meant, key=lambda spot: spot.start)
        return decide_on_spots(said, slots, least)


def _kind(label: str) -> str:
    return label.partition(":")[2] if label.startswith((ANSWER, ALONE)) else ""
