"""Guesses how an English word outside the lexicon is said."""

from collections.abc import Iterable, Iterator

import numpy as np

from oido.decoder.lexicon.phones import Pronunciation
from oido.dsp.arrays import Arrays

LETTERS = "_abcdefghijklmnopqrstuvwxyz'"  # the first stands beyond the ends of the word
LETTER_REACH = 5
SOUND_HISTORY = 3

_BATCH_WORDS = 256
_BEAM = 4
_MAX_GUESSES = 3
_MAX_COST_OVER_BEST = 1.6


class LetterToSound:
    """A small network that gives each letter its sound: no phone, one or two.

    It sees the letters around and the sounds just chosen. Each input picks a row of
    `letter_rows` or `sound_rows`, and their sum is the first layer. Sound 0 is "not begun".
    """

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self._sounds = arrays["sounds"].tobytes().decode().split(",")
        width, sounds = arrays["hidden_biases"].size, len(self._sounds)
        shapes = {
            "letter_rows": (2 * LETTER_REACH + 1, len(LETTERS), width),
            "sound_rows": (SOUND_HISTORY, sounds, width),
            "hidden_weights": (width, width),
            "hidden_biases": (width,),
            "output_weights": (width, sounds),
            "output_biases": (sounds,),
        }
        if any(arrays[name].shape != shape for name, shape in shapes.items()):
            raise ValueError("the letter-to-sound arrays do not fit each other")

    def guess(self, words: Iterable[str]) -> dict[str, list[Pronunciation]]:
        """Return each word's likeliest readings, best first; none if it has other characters."""
        weighed = self.weigh(words, _MAX_COST_OVER_BEST)
        return {word: likeliest(costs) for word, costs in weighed.items()}

    def weigh(
        self, words: Iterable[str], most_cost: float
    ) -> dict[str, dict[Pronunciation, float]]:
        """Return each word's readings with their costs over the best, in nats, cheapest first."""
        guesses: dict[str, dict[Pronunciation, float]] = {word: {} for word in words}
        by_length: dict[int, list[str]] = {}
        for word in guesses:
            if word and set(word) <= set(LETTERS[1:]):
                by_length.setdefault(len(word), []).append(word)
        # Widened only now: most grammars need no guess.
        weights = {
            name: array.astype(np.float32) for name, array in self.arrays.items() if by_length
        }
        for alike in by_length.values():
            for start in range(0, len(alike), _BATCH_WORDS):
                batch = alike[start : start + _BATCH_WORDS]
                for owner, sounds, cost in _search(weights, batch, most_cost):
                    if phones := " ".join([self._sounds[sound] for sound in sounds]).split():
                        guesses[batch[owner]].setdefault(tuple(phones), cost)
        return guesses


def likeliest(costs: dict[Pronunciation, float]) -> list[Pronunciation]:
    """Return the few of a word's weighed readings that are worth guessing."""
    return [phones for phones, cost in costs.items() if cost <= _MAX_COST_OVER_BEST][:_MAX_GUESSES]


def _search(
    weights: Arrays, words: list[str], most_cost: float
) -> Iterator[tuple[int, list[int], float]]:
    """Yield each reading's word, sounds and cost, best first, for words of one length."""
    windows = np.array([letter_windows(word) for word in words])
    owners, costs = np.arange(len(words)), np.zeros(len(words), np.float32)
    chosen = np.zeros((len(words), SOUND_HISTORY), int)
    for window in windows.transpose(1, 2, 0):
        spelling = weights["letter_rows"][np.arange(len(window))[:, None], window].sum(axis=0)
        totals = costs[:, None] + _sound_costs(
            weights, spelling[owners], chosen[:, -SOUND_HISTORY:]
        )
        best = np.full(len(words), np.inf)
        np.minimum.at(best, owners, totals.min(axis=1))
        rows, sounds = np.nonzero(totals <= best[owners, None] + most_cost)
        order = np.lexsort((totals[rows, sounds], owners[rows]))
        ranks = np.arange(len(order)) - np.searchsorted(owners[rows], owners[rows])
        rows, sounds = rows[order[ranks < _BEAM]], sounds[order[ranks < _BEAM]]
        owners, costs = owners[rows], totals[rows, sounds]
        chosen = np.column_stack((chosen[rows], sounds))
    return zip(owners.tolist(), chosen.tolist(), (costs - best[owners]).tolist(), strict=True)


def _sound_costs(weights: Arrays, spelling: np.ndarray, histories: np.ndarray) -> np.ndarray:
    for rows, sounds in zip(weights["sound_rows"], histories.T, strict=True):
        spelling += rows[sounds]
    hidden = np.maximum(spelling, 0) @ weights["hidden_weights"] + weights["hidden_biases"]
    scores = np.maximum(hidden, 0) @ weights["output_weights"] + weights["output_biases"]
    scores -= scores.max(axis=1, keepdims=True)
    return np.asarray(np.log(np.exp(scores).sum(axis=1, keepdims=True)) - scores)


def letter_windows(word: str) -> np.ndarray:
    """Return, for each letter, the numbers of the letters around it."""
    padded = np.array([0] * LETTER_REACH + [*map(LETTERS.index, word)] + [0] * LETTER_REACH)
    return np.asarray(padded[np.arange(len(word))[:, None] + np.arange(2 * LETTER_REACH + 1)])
