"""Makes a verdict of spotted phrases, by the same thresholds as for a sentence."""

from collections.abc import Mapping, Sequence
from typing import Any

from oido import rules
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD, Path, Verdict
from oido.decoder.spotting.phrases import Recheck, Spot
from oido.events import SURE_CONFIDENCE, UNSURE


def decide_on_spots(
    spots: Sequence[Spot],
    slots: Mapping[str, Any],
    threshold: float,
    refusal: str | None = None,
    asks: str | None = None,
) -> Verdict:
    """Return a verdict whose words are the spots, and whose confidence is that of the weakest.

    `refusal` is a reason to reject them, such as `ambiguous`; `asks` names a rule that always asks.
    """
    confidence = min(spot.confidence for spot in spots)
    reason = rules.LOW_CONFIDENCE if confidence < threshold else refusal if threshold else None
    rule = reason or asks or (UNSURE if confidence < SURE_CONFIDENCE else None)
    path = Path(0.0, [spot.traced() for spot in spots])
    return Verdict(
        path,
        reason,
        rule,
        complete=True,
        sentences=[path],
        confidence=min(confidence, rules.MOST_UNSURE_CONFIDENCE if asks else 1),
        slots=dict(slots) if reason in (None, refusal) else {},
    )


def is_whole(verdict: Verdict) -> bool:
    """Return whether the utterance was the speaker's own, and no part of it was lost."""
    return (verdict.rule or verdict.reason) not in (rules.INTERRUPTED, rules.BACKGROUND)


def likely(spots: Sequence[Spot], threshold: float) -> list[Spot]:
    """Return those that are published as words. With rejection off, any faint match is not."""
    return [spot for spot in spots if spot.confidence >= (threshold or DEFAULT_THRESHOLD)]


def keep_the_spots(
    verdict: Verdict, spots: Sequence[Spot], threshold: float, _: Recheck
) -> Verdict:
    """The arbiter of a plain list of key phrases: the likely ones, or else the likeliest."""
    if not is_whole(verdict):
        return verdict
    if not spots:
        return Verdict(Path(0.0, []), rules.NO_MATCH)
    best = max(spots, key=lambda spot: spot.confidence)
    return decide_on_spots(likely(spots, threshold) or [best], {}, threshold)
