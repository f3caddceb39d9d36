"""Guesses how an English word outside the lexicon is said."""

import numpy as np

from oido.decoder.acoustics import Arrays
from oido.decoder.phones import Pronunciation

LETTERS = "_abcdefghijklmnopqrstuvwxyz'"  # the first stands beyond the ends of the word
LETTER_REACH = 5
SOUND_HISTORY = 3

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
        self._weights: Arrays = {}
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

    def guess(self, word: str) -> list[Pronunciation]:
        """Return the likeliest readings, best first; none if the word has other characters."""
        if not word or not set(word) <= set(LETTERS[1:]):
            return []
        if not self._weights:
            # Widened only now: most grammars need no guess.
            self._weights = {name: array.astype(np.float32) for name, array in self.arrays.items()}
        windows = letter_windows(word)
        spelling = self._weights["letter_rows"][np.arange(windows.shape[1]), windows].sum(axis=1)
        chosen = np.zeros((1, SOUND_HISTORY), int)
        costs = np.zeros(1)
        for letter in spelling:
            totals = costs[:, None] + self._sound_costs(letter, chosen[:, -SOUND_HISTORY:])
            best = np.argpartition(totals, _BEAM, axis=None)[:_BEAM]
            rows, sounds = np.divmod(best, totals.shape[1])
            chosen, costs = np.column_stack((chosen[rows], sounds)), totals[rows, sounds]
        readings = (
            tuple(" ".join(self._sounds[sound] for sound in chosen[row]).split())
            for row in np.argsort(costs)
            if costs[row] <= costs.min() + _MAX_COST_OVER_BEST
        )
        return list(dict.fromkeys(filter(None, readings)))[:_MAX_GUESSES]

    def _sound_costs(self, letter: np.ndarray, histories: np.ndarray) -> np.ndarray:
        weights = self._weights
        first = letter + weights["sound_rows"][np.arange(SOUND_HISTORY), histories].sum(axis=1)
        hidden = np.maximum(first, 0) @ weights["hidden_weights"] + weights["hidden_biases"]
        scores = np.maximum(hidden, 0) @ weights["output_weights"] + weights["output_biases"]
        scores -= scores.max(axis=1, keepdims=True)
        return np.asarray(np.log(np.exp(scores).sum(axis=1, keepdims=True)) - scores)


def letter_windows(word: str) -> np.ndarray:
    """Return, for each letter, the numbers of the letters around it."""
    padded = np.array([0] * LETTER_REACH + [*map(LETTERS.index, word)] + [0] * LETTER_REACH)
    return np.asarray(padded[np.arange(len(word))[:, None] + np.arange(2 * LETTER_REACH + 1)])
