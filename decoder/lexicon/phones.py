"""A model's phones: their HMMs, and the trees that tie their states by context."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from oido.dsp.arrays import Doubles

SILENCE = "sil"
SHORT_PAUSE = "sp"
PAUSES = (SILENCE, SHORT_PAUSE)
WORD_EDGE = "#"
ANY_SOUND = 1 << 20  # an emission that no model scores: it fits as well as the step's best

Pronunciation = tuple[str, ...]
# An emission, or [side, question, tree if yes, tree if no]; side 0 asks of the phone before.
Tree = int | list[Any]


@dataclass(frozen=True, eq=False)
class Unit:
    """A small HMM, template or automaton. Equal units are one object, so they can be shared."""

    name: str
    emissions: tuple[int, ...]
    arcs: tuple[tuple[int, int, float], ...]  # from, to, cost
    exits: tuple[tuple[int, float], ...]  # from, cost
    entries: tuple[tuple[int, float], ...] = ((0, 0.0),)  # to, cost


def any_sound(least_steps: int, step_cost: float) -> Unit:
    """Return a unit that fits whatever is heard, for so many steps or more."""
    last = least_steps - 1
    arcs = tuple((state, min(state + 1, last), step_cost) for state in range(least_steps))
    return Unit("unknown", (ANY_SOUND,) * least_steps, arcs, ((last, step_cost),))


class PhoneSet:
    """Turns pronunciations into units. Context stops at the edges of a word."""

    def __init__(
        self,
        transitions: dict[str, Doubles],
        trees: dict[str, list[Tree]],
        questions: Sequence[Sequence[str]] = (),
    ) -> None:
        """`transitions` are probabilities, states by states, with the exit as a last column."""
        self.transitions = transitions
        self.trees = trees
        self.questions = [frozenset(question) for question in questions]
        self._in_context: dict[tuple[str, str, str], Unit] = {}
        self._tied: dict[tuple[str, tuple[int, ...]], Unit] = {}
        for phone, matrix in transitions.items():
            states = len(trees[phone])
            if not states or matrix.shape != (states, states + 1):
                raise ValueError(f"the transitions of {phone!r} do not fit its states")
            if not ((matrix >= 0) & (matrix <= 1)).all():
                raise ValueError(f"the transitions of {phone!r} are not probabilities")
        if SILENCE not in transitions or trees.keys() != transitions.keys():
            raise ValueError("a phone is missing")
        used = {leaf for phone in trees for leaves in self.leaves(phone) for leaf in leaves}
        if used != set(range(len(used))):
            raise ValueError("the emissions are not numbered from 0 without gaps")
        self.emission_count = len(used)

    def units(self, pronunciation: Pronunciation) -> tuple[Unit, ...]:
        padded = (WORD_EDGE, *pronunciation, WORD_EDGE)
        known = self._in_context
        return tuple(
            known.get(context) or self._add_unit(context)
            for context in zip(padded, pronunciation, padded[2:], strict=False)
        )

    def pauses(self) -> list[Unit]:
        """The kinds of silence that may stand between any two words."""
        return [self.units((pause,))[0] for pause in PAUSES if pause in self.trees]

    def leaves(self, phone: str) -> list[list[int]]:
        """For each state of the phone, every emission that some context gives it."""
        return [list(self._leaves(tree)) for tree in self.trees[phone]]

    def to_json(self) -> dict[str, Any]:
        return {
            "transitions": {p: matrix.round(6).tolist() for p, matrix in self.transitions.items()},
            "trees": self.trees,
            "questions": [sorted(question) for question in self.questions],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "PhoneSet":
        transitions = {p: np.array(rows, float) for p, rows in data["transitions"].items()}
        return cls(transitions, data["trees"], data["questions"])

    def _leaves(self, tree: Tree) -> Iterator[int]:
        if isinstance(tree, int):
            yield tree
            return
        side, question, yes, no = tree
        if side not in (0, 1) or question not in range(len(self.questions)):
            raise ValueError("a tree asks a question that does not exist")
        yield from self._leaves(yes)
        yield from self._leaves(no)

    def _add_unit(self, context: tuple[str, str, str]) -> Unit:
        left, phone, right = context
        emissions = tuple(self._descend(tree, (left, right)) for tree in self.trees[phone])
        if (phone, emissions) not in self._tied:
            steps = [
                (source, target, -math.log(probability))
                for source, row in enumerate(self.transitions[phone].tolist())
                for target, probability in enumerate(row)
                if probability > 0
            ]
            self._tied[phone, emissions] = Unit(
                phone,
                emissions,
                tuple(step for step in steps if step[1] < len(emissions)),
                tuple((source, cost) for source, to, cost in steps if to == len(emissions)),
            )
        unit = self._in_context[context] = self._tied[phone, emissions]
        return unit

    def _descend(self, tree: Tree, neighbours: tuple[str, str]) -> int:
        while not isinstance(tree, int):
            side, question, yes, no = tree
            tree = yes if neighbours[side] in self.questions[question] else no
        return tree
