"""Three ways to find the best string of templates. With one production set they agree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oido.decoder.templates.warping import PRODUCTIONS, accumulate


class Match(NamedTuple):
    cost: float
    words: tuple[tuple[int, int], ...] = ()  # each a template's number, and the frame after it


_NONE = Match(math.inf)


def one_pass(grids: Sequence[np.ndarray], penalty: float = 0, skip: bool = True) -> Match:
    """Every template takes each frame in step. `skip` lets a word be shorter than its template."""
    ended, columns = Match(0), _empty_columns(grids)
    for frame in range(len(grids[0])):
        ended = _advance(columns, grids, frame, Match(ended.cost + penalty, ended.words), skip)
    return ended


def level_building(
    grids: Sequence[np.ndarray], levels: int, penalty: float = 0, skip: bool = True
) -> list[Match]:
    """Myers and Rabiner: return the best match of exactly 1, 2, ... `levels` words."""
    frames = len(grids[0])
    ends, best = [Match(0), *[_NONE] * frames], []
    for _ in range(levels):
        columns = _empty_columns(grids)
        entries = [Match(end.cost + penalty, end.words) for end in ends]
        ends = [_NONE, *(_advance(columns, grids, f, entries[f], skip) for f in range(frames))]
        best.append(ends[-1])
    return best


def two_level(grids: Sequence[np.ndarray], penalty: float = 0, skip: bool = True) -> Match:
    """Sakoe: match each word on every span, then join the spans."""
    rules, frames = PRODUCTIONS["asymmetric" if skip else "no-skip"], len(grids[0])
    ends = [Match(0), *[_NONE] * frames]
    for start in range(frames):
        cost, words = ends[start]
        for word, grid in enumerate(grids):
            for end, row in enumerate(accumulate(grid[start:], rules), start + 1):
                ends[end] = min(ends[end], Match(cost + penalty + row[-1], (*words, (word, end))))
    return ends[-1]


def _empty_columns(grids: Sequence[np.ndarray]) -> list[list[Match]]:
    return [[_NONE] * grid.shape[1] for grid in grids]


def _advance(
    columns: list[list[Match]], grids: Sequence[np.ndarray], frame: int, entry: Match, skip: bool
) -> Match:
    """Move every template's column on by a frame, and return the best word that ends with it."""
    ended = _NONE
    for word, (column, grid) in enumerate(zip(columns, grids, strict=True)):
        for j in reversed(range(len(column))):
            sources = column[max(0, j - 1 - skip) : j + 1] if j else [entry, column[0]]
            cost, words = min(reversed(sources), key=lambda match: match.cost)  # ties stay
            column[j] = Match(cost + float(grid[frame, j]), words)
        ended = min(ended, Match(column[-1].cost, (*column[-1].words, (word, frame + 1))))
    return ended
