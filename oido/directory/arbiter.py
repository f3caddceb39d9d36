"""Settles between the sentence that a grammar's search found and the key phrases spotted beside it.

The search is the better judge of a sentence whose every word it knows. In free speech it has only
"any sound" to weigh a word against, and there the spotter is.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from oido import rules
from oido.decoder.acoustic.model import TracedWord
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD, Path, Verdict
from oido.decoder.lexicon.terms import NAME, UNKNOWN
from oido.decoder.spotting.phrases import MOST_PHRASE_WORDS, Phrase, Recheck, Spot
from oido.decoder.spotting.verdicts import decide_on_spots
from oido.directory import requests
from oido.directory.mentions import mentions_in
from oido.directory.priors import Priors, odds
from oido.directory.routes import Routes
from oido.directory.switchboard import Directory
from oido.events import ACCEPT

_LEAST_URGENT = 0.3
_MOST_TALK_CONFIDENCE = 0.3  # what the search made of it has been overruled
_RIVAL_ODDS = 20.0  # a phrase that is this much less likely than another is not offered beside it
_LEAST_NAME_CONFIDENCE = 0.05
_CLOSE_COST = 9.0  # about 20 to 1
_ROUTED_SHARE = 0.7  # of free speech, that has a phrase of the office file
_UNWANTED = rules.NO_REQUEST, rules.CANCELLED
_SHARED_STEPS = 4


def route_phrases(routes: Routes) -> list[Phrase]:
    return [
        Phrase(" ".join(term.text for term in terms), role, terms)
        for role, own in routes.phrases.items()
        for terms in own
        if len(terms) <= MOST_PHRASE_WORDS
    ]


class RouteArbiter:
    """An urgent route wins; then a person who is asked for; then an answer; then a route."""

    def __init__(self, directory: Directory, phrases: Sequence[Phrase]) -> None:
        self._slots = directory.routes.slots
        self._priors = Priors(phrases, self._share_of)

    def _share_of(self, label: str) -> float:
        """Return the share of all utterances that have a phrase of this label."""
        return 1.0 if "urgent" in self._slots[label] else _ROUTED_SHARE / len(self._slots)

    def __call__(
        self, verdict: Verdict, spots: Sequence[Spot], threshold: float, recheck: Recheck
    ) -> Verdict:
        if verdict.rule == rules.BACKGROUND:
            return verdict
        spots = self._priors.applied_to(spots)
        routes = self._routes(verdict, spots)
        if urgent := self._urgent(verdict, routes, threshold):
            return urgent
        if verdict.decision == ACCEPT or verdict.reason == rules.INTERRUPTED:
            return verdict
        if verdict.reason == rules.CANCELLED:  # unless it is an appointment that is to be
            end = words_of(verdict, requests.CANCEL)[-1].end - _SHARED_STEPS
            later = [s for s in routes if s.start >= end and s.confidence >= DEFAULT_THRESHOLD]
            return self._to_routes(verdict, later, threshold) if later else verdict
        return self._settle(verdict, spots, routes, threshold, recheck)

    def _settle(
        self,
        verdict: Verdict,
        spots: Sequence[Spot],
        routes: list[Spot],
        threshold: float,
        recheck: Recheck,
    ) -> Verdict:
        """`routes` holds the likeliest spot of each route and answer, the best first."""
        is_talk = has_unknown_words(verdict) or not verdict.complete
        is_clear = verdict.confidence >= (threshold or DEFAULT_THRESHOLD)
        names_a_route = self._names_a_route(verdict)
        routes = [spot for spot in routes if spot.confidence >= threshold]
        if is_clear and verdict.slots and not names_a_route and words_of(verdict, NAME):
            return self._beside_a_person(verdict, routes, threshold)
        if is_clear and verdict.slots and not is_talk:
            agrees = routes and self._slots[routes[0].label].items() <= verdict.slots.items()
            if not (agrees and routes[0].confidence > verdict.confidence):
                return verdict
        elif is_clear and verdict.slots and not (names_a_route or routes):
            return verdict
        elif _is_placed(verdict) and verdict.confidence >= _LEAST_NAME_CONFIDENCE and not is_talk:
            return verdict  # the department is only where somebody is, whose name was not clear
        if routes:
            return self._to_routes(verdict, routes, threshold)
        is_free = is_talk and (names_a_route or not is_clear) and threshold
        return self._as_talk(verdict) if is_free else verdict

    def _as_talk(self, verdict: Verdict) -> Verdict:
        """For free speech in which no route is likely, and no name clear."""
        return as_free_speech(verdict)

    def _routes(self, verdict: Verdict, spots: Sequence[Spot]) -> list[Spot]:
        """Two phrases of one route are two chances. A name in the same place takes its share."""
        terms = [word.spoken.term for word in verdict.path.words]
        refused = {each.terms[0].role for each in mentions_in(terms) if not each.wanted}
        names = words_of(verdict, NAME)
        by_role: dict[str, list[Spot]] = {}
        for spot in spots:
            slots = self._slots.get(spot.label)
            is_refused = spot.label in refused and verdict.reason == rules.NO_REQUEST
            if slots is None or (is_refused and "urgent" not in slots):
                continue
            own = odds(spot.confidence)
            rival = odds(verdict.confidence) if overlaps(spot, names) else 0.0
            shared = spot._replace(confidence=own / (1 + own + rival))
            by_role.setdefault(spot.label, []).append(shared)
        merged = (
            max(own, key=_confidence)._replace(confidence=1 - math.prod(map(_doubt, own)))
            for own in by_role.values()
        )
        return sorted(merged, key=_confidence, reverse=True)

    def _urgent(self, verdict: Verdict, routes: list[Spot], threshold: float) -> Verdict | None:
        """To miss it is worse than to ring it in vain, so it needs less than another route."""
        least = min(threshold or DEFAULT_THRESHOLD, _LEAST_URGENT)
        urgent = [s for s in routes if "urgent" in self._slots[s.label] and s.confidence >= least]
        if "urgent" in verdict.slots and not has_unknown_words(verdict):
            return verdict.under(None)
        if not urgent:
            return None
        spotted = decide_on_spots(urgent[:1], self._slots[urgent[0].label], least)
        return spotted.under(None)

    def _beside_a_person(self, verdict: Verdict, routes: list[Spot], threshold: float) -> Verdict:
        """As in "an appointment with doctor Patel", where either may be wanted."""
        words = verdict.path.words
        taken = [w for w in words if w.spoken.term.role.startswith((NAME, requests.DEPARTMENT))]
        least = threshold or DEFAULT_THRESHOLD
        others = [s for s in routes if s.confidence >= least and not overlaps(s, taken)]
        rivals = [s for s in routes if s.confidence >= least and s not in others]
        if rivals and not _is_placed(verdict):
            return self._to_routes(verdict, rivals, threshold)
        if not (others and threshold) or words_of(verdict, requests.OPENING):
            return verdict
        if "say" in (slots := self._slots[others[0].label]):
            return self._to_routes(verdict, others, threshold)
        people = verdict.slots.get("candidates", [verdict.slots])
        either = {"candidates": [dict(slots), *people]}
        return replace(verdict, slots=either).under(rules.AMBIGUOUS)

    def _to_routes(self, verdict: Verdict, routes: list[Spot], threshold: float) -> Verdict:
        best, *rest = routes
        least = threshold or DEFAULT_THRESHOLD
        likely = [best, *(spot for spot in rest if spot.confidence >= least)]
        if answer := next((spot for spot in likely if "say" in self._slots[spot.label]), None):
            return decide_on_spots([answer], self._slots[answer.label], threshold)
        close = [s for s in likely if _RIVAL_ODDS * odds(s.confidence) > odds(best.confidence)]
        by_extension = {self._slots[spot.label]["extension"]: spot for spot in reversed(close)}
        if len(by_extension) > 1 and threshold:
            close = sorted(by_extension.values(), key=lambda spot: spot.start)
            either = {"candidates": [dict(self._slots[spot.label]) for spot in close]}
            return decide_on_spots(close, either, threshold, rules.AMBIGUOUS)
        names = _like_names(verdict)
        asks = rules.LIKE_A_NAME if names or _is_placed(verdict) else None
        spotted = decide_on_spots([best], self._slots[best.label], threshold, asks=asks)
        return replace(spotted, sentences=[*spotted.sentences, *names])  # for after a no

    def _names_a_route(self, verdict: Verdict) -> bool:
        return any(word.spoken.term.role in self._slots for word in verdict.path.words)


def _like_names(verdict: Verdict) -> list[Path]:
    """Return the close sentences that ask for somebody in known words, with costs from the best."""
    if verdict.confidence < _LEAST_NAME_CONFIDENCE or verdict.reason in _UNWANTED:
        return []
    close = (path._replace(cost=path.cost - verdict.path.cost) for path in verdict.sentences)
    return [
        path._replace(cost=max(0, path.cost))
        for path in close
        if path.cost < _CLOSE_COST
        if {word.spoken.term.role for word in path.words} & {NAME, UNKNOWN} == {NAME}
    ]


def _is_placed(verdict: Verdict) -> bool:
    """As in "Bob in billing"."""
    return bool(words_of(verdict, NAME) and words_of(verdict, requests.DEPARTMENT))


def as_free_speech(verdict: Verdict) -> Verdict:
    confidence = min(verdict.confidence, _MOST_TALK_CONFIDENCE)
    talk = replace(verdict, confidence=confidence, slots={}).under(rules.FREE_SPEECH)
    is_unfinished = verdict.reason in (rules.INCOMPLETE, rules.TOO_LONG)
    return replace(talk, reason=verdict.reason) if is_unfinished else talk


def has_unknown_words(verdict: Verdict) -> bool:
    return bool(words_of(verdict, UNKNOWN))


def words_of(verdict: Verdict, role: str) -> list[TracedWord]:
    """Return the words whose role starts so."""
    return [word for word in verdict.path.words if word.spoken.term.role.startswith(role)]


def overlaps(spot: Spot, words: Iterable[TracedWord]) -> bool:
    return any(min(spot.end, w.end) - max(spot.start, w.start) > _SHARED_STEPS for w in words)


def _confidence(spot: Spot) -> float:
    return spot.confidence


def _doubt(spot: Spot) -> float:
    return 1 - spot.confidence
