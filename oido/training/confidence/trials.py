"""Decodes held-out speech with right and wrong grammars, to see what being right looks like."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from oido.decoder import Grammar
from oido.decoder.models.phone_model import PhoneModel
from oido.training.augment.augmenter import Backdrop
from oido.training.confidence.callers import Callers
from oido.training.confidence.offices import OfficeTrials
from oido.training.confidence.runner import Phrase, Trial, TrialRunner, joined
from oido.training.hmm.labelling import Labelled
from oido.training.synthesis.phrases import NUMBER_WORDS

_TRIALS_PER_SIDE = 4
_LARGEST_LIST = 300
_CONNECTED_SHARE = 0.25  # of long numbers, the digits have no pause between them
_MOST_OF_A_SPEAKER = 150
_MISCOUNTED_SHARE = 0.15  # of long numbers, a digit is left out, doubled or added
_LEAST_PHONES = 4  # of words cut from a sentence; anything shorter is mostly a blur


def run_trials(
    model: PhoneModel, held_out: Sequence[Labelled], backdrop: Backdrop, grammars: int, seed: int
) -> list[Trial]:
    runner = TrialRunner(model, backdrop, 1 + grammars // 25, seed)
    rounds = _Rounds(runner, held_out)
    weights = {
        rounds.of_a_list: 28,
        rounds.of_a_sentence: 22 * bool(rounds.sentences),
        rounds.of_digits: 18 * bool(rounds.digit_runs),
        rounds.of_joined_digits: 22 * bool(rounds.digit_runs),
        rounds.of_numbers: 7 * bool(rounds.numbers),
    }
    kinds, chances = [*weights], np.array([*weights.values()]) / sum(weights.values())
    for _ in range(grammars):
        run_round = kinds[runner.chance.choice(len(kinds), p=chances)]
        run_round()
    return runner.trials


def run_number_trials(
    model: PhoneModel, held_out: Sequence[Labelled], backdrop: Backdrop, grammars: int, seed: int
) -> list[Trial]:
    """Callers who say a number when asked for one, as most do. `run_trials` is mostly the rest."""
    runner = TrialRunner(model, backdrop, 1 + grammars // 25, seed)
    rounds = _Rounds(runner, held_out)
    for _ in range(grammars if rounds.digit_runs else 0):
        rounds.of_answers_in_digits()
    return runner.trials


def run_office_trials(
    model: PhoneModel,
    held_out: Sequence[Labelled],
    backdrop: Backdrop,
    names: Sequence[Sequence[str]],
    offices: int,
    seed: int,
) -> list[Trial]:
    """Callers at a switchboard. `names` holds first names and surnames for its staff."""
    runner = TrialRunner(model, backdrop, 1 + offices // 5, seed)
    digits = _Rounds(runner, held_out).lone_digits
    trials = OfficeTrials(runner, Callers(runner, held_out, digits), names)
    for _ in range(offices):
        trials.of_an_office()
    return runner.trials


def of_many_voices(held_out: Sequence[Labelled]) -> list[Labelled]:
    """Return only some of a prolific speaker's recordings, or the fit would be to that voice."""
    counts = Counter(item.example.speaker for item in held_out)
    strides = {speaker: 1 + count // _MOST_OF_A_SPEAKER for speaker, count in counts.items()}
    return [item for n, item in enumerate(held_out) if n % strides[item.example.speaker] == 0]


class _Rounds:
    """Each round tries one kind of grammar, on speech inside it and outside."""

    def __init__(self, runner: TrialRunner, held_out: Sequence[Labelled]) -> None:
        self._runner, self._chance = runner, runner.chance
        self._phrases = [phrase for item in held_out for phrase in self._phrases_of(item)]
        self._single_words = [p for p in self._phrases if p.first == p.last] or self._phrases
        self.sentences = [
            Phrase(item, first, min(len(item.spans) - 1, first + int(self._chance.integers(2, 14))))
            for item in held_out
            for first in range(0, len(item.spans) - 2, 4)
        ]
        self._short_words = [
            Phrase(item, len(item.spans) - 1, len(item.spans) - 1)
            for item in held_out
            if len(runner.sounds(item.example.words[-1:])) <= _LEAST_PHONES
        ] or self._phrases
        number_words = NUMBER_WORDS.get(runner.model.language.code, [])
        self._number_words = [word for word in number_words if runner.pronouncer.pronounce(word)]
        self._digits = [word for word in number_words[:11] if word in self._number_words]
        self.digit_runs = [phrase for item in held_out for phrase in self._digit_runs_of(item)]
        self.lone_digits = [
            Phrase(run.item, n, n)
            for run in self.digit_runs
            for n in range(run.first, run.last + 1)
        ]
        if self.digit_runs:
            self.digit_runs += runner.draw(self.lone_digits, len(self.digit_runs) // 2)
        self.numbers = [
            Phrase(item, place, min(place + 1, len(item.spans) - 1))
            for item in held_out
            for place, word in enumerate(item.example.words)
            if word in self._number_words[11:]
        ]

    def of_a_list(self) -> None:
        runner = self._runner
        phrases = self._single_words if self._chance.random() < 0.5 else self._phrases
        inside = runner.draw(phrases, round(_LARGEST_LIST ** self._chance.uniform(0.2, 1)))
        grammar = Grammar.from_sentences([" ".join(p.words) for p in inside], runner.model)
        for phrase in inside[: 2 * _TRIALS_PER_SIDE] + runner.draw(phrases, _TRIALS_PER_SIDE):
            runner.try_words(grammar, phrase)
        runner.try_words(grammar)

    def of_a_sentence(self) -> None:
        """As in an order: some words come from lists, of which one may lack what is said."""
        runner, chance = self._runner, self._chance
        for phrase in runner.draw(self.sentences, _TRIALS_PER_SIDE):
            words = phrase.words
            longest = max(range(len(words)), key=lambda n: len(words[n]) + 4 * chance.random())
            lacking = chance.random() < 0.12
            places = []
            for place, word in enumerate(words):
                varies = place == longest or chance.random() < 0.4
                count = round(60 ** chance.random()) if varies else 0
                others = [other.words[0] for other in runner.draw(self._single_words, count)]
                places.append(_any_of(others if lacking and place == longest else [word, *others]))
            grammar = Grammar(" ".join(places), runner.model)
            runner.try_words(grammar, phrase)
        runner.try_words(grammar, *runner.draw(self.sentences, 1))

    def of_digits(self) -> None:
        runner, digit = self._runner, _any_of(self._digits)
        length = int(self._chance.choice((0, 0, 0, 1, 1, 3, 4)))
        # One digit too few or too many is the likeliest way to a wrong number.
        slack = int(self._chance.random() < 0.3)
        near = [run for run in self.digit_runs if length and abs(len(run.words) - length) <= slack]
        grammar = Grammar(digit * length or f"< {digit} >", runner.model)
        for phrases in (near or self.digit_runs, self._phrases, self._short_words):
            for phrase in runner.draw(phrases, _TRIALS_PER_SIDE):
                runner.try_words(grammar, phrase)
        # Most noise gives no sentence at all, so it takes many tries to see the kind that does.
        for _ in range(_TRIALS_PER_SIDE // 2):
            runner.try_words(grammar)

    def of_joined_digits(self) -> None:
        """Long numbers, in which one digit may be misheard while all the others fit well."""
        runner, digit = self._runner, _any_of(self._digits)
        length = int(self._chance.choice((2, 3, 3, 4, 4, 4, 4, 5, 6, 8)))
        text = digit * length if self._chance.random() < 0.6 else f"< {digit} >"
        grammar = Grammar(text, runner.model)
        for _ in range(2 * _TRIALS_PER_SIDE):
            digits = runner.draw(self.lone_digits, length)
            if self._chance.random() < _MISCOUNTED_SHARE:
                place = int(self._chance.integers(length))
                added = [digits[place], *runner.draw(self.lone_digits, 1)]
                slips: list[list[Phrase]] = [[], [digits[place]] * 2, added]
                digits[place : place + 1] = slips[self._chance.integers(len(slips))]
            if self._chance.random() < _CONNECTED_SHARE:
                digits = [joined(digits)]
            runner.try_words(grammar, *digits)

    def of_answers_in_digits(self) -> None:
        runner, digit = self._runner, _any_of(self._digits)
        length = int(self._chance.choice((1, 1, 1, 1, 3, 4, 4, 4)))
        text = digit * length if self._chance.random() < 0.5 else f"< {digit} >"
        grammar = Grammar(text, runner.model)
        for _ in range(2 * _TRIALS_PER_SIDE):
            runner.try_words(grammar, *runner.draw(self.lone_digits, length))

    def of_numbers(self) -> None:
        """Fifty and fifteen: a wrong word that fits nearly as well as the right one."""
        runner = self._runner
        for phrase in runner.draw(self.numbers, 2 * _TRIALS_PER_SIDE):
            text = " ".join([_any_of(self._number_words), *map(_escape, phrase.words[1:])])
            runner.try_words(Grammar(text, runner.model), phrase)

    def _phrases_of(self, item: Labelled) -> Iterator[Phrase]:
        count = len(item.spans)
        if count <= 8:
            yield from [Phrase(item, 0, count - 1)] * 2
        for first in range(0, count - 1, 2):
            phrase = Phrase(item, first, min(count - 1, first + self._chance.choice((0, 0, 1, 2))))
            if len(self._runner.sounds(phrase.words)) >= _LEAST_PHONES:
                yield phrase

    def _digit_runs_of(self, item: Labelled) -> Iterator[Phrase]:
        """Within a longer sentence, only runs of two or more."""
        marks = "".join("d" if word in self._digits else " " for word in item.example.words)
        for run in re.finditer("^d$|dd+", marks):
            yield Phrase(item, run.start(), run.end() - 1)


def _any_of(words: Iterable[str]) -> str:
    return f"( {' | '.join(map(_escape, words))} )"


def _escape(word: str) -> str:
    return re.sub(r"(\W)", r"\\\1", word)
