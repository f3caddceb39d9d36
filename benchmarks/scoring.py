"""Counts what was dialled or asked, and keeps every confidence for the calibration's table."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from harness import Clip

from oido.decoder import Grammar
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.events import Result
from oido.training.evaluation import attempt

JUDGED: list[tuple[float, bool]] = []  # each result's confidence, and whether it was right


class Outcome(NamedTuple):
    """Of one recording. One wrong result that is accepted makes it wrong."""

    is_heard: bool  # right at the first choice, accepted or not
    is_right: bool
    is_accepted: bool
    is_sure: bool


def is_right(result: Result, clip: Clip) -> bool:
    """A refused result has no slots, and then only its words can tell."""
    if clip.slots and result.accepted:
        return clip.slots.items() <= result.slots.items()
    said, heard = " ".join(clip.words), result.text.lower()
    return heard == said if said else all(value in heard for value in clip.slots.values() or "-")


def outcomes(grammar: Grammar, clips: Sequence[Clip]) -> list[Outcome]:
    found = []
    for clip in clips:
        results = attempt(grammar, clip.sound, (), DEFAULT_THRESHOLD).results
        JUDGED.extend((r.confidence, is_right(r, clip)) for r in results if r.confidence)
        accepted = [result for result in results if result.accepted]
        wrong = [result for result in accepted if not is_right(result, clip)]
        is_heard = any(is_right(result, clip) for result in results)
        is_sure = any(result.is_sure() for result in wrong or accepted)
        found.append(Outcome(is_heard, not wrong, bool(accepted), is_sure))
    return found


def share(found: Sequence[Outcome], right: bool, sure: bool = False) -> float:
    """Return the per cent that were accepted, rightly or wrongly; with `sure`, without asking."""
    return 100 * fmean(
        o.is_right == right and (o.is_sure if sure else o.is_accepted) for o in found
    )
