"""Draws ever new augmented excerpts of the labelled speech, and packs them for the network."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oido.decoder.acoustic.neural import FRAMES_PER_STEP, TAIL_STEPS
from oido.dsp.arrays import Floats, Ints
from oido.dsp.foreground import CHANNELS, NATS_PER_DB, Foreground, Loudness
from oido.dsp.frontend import FIRST_FEATURE, MAGNITUDE, FrontEnd, FrontEndSettings
from oido.dsp.normalise import FLOOR
from oido.training.augment.augmenter import Augmenter
from oido.training.augment.excerpts import clip_edges, cut_words, gate_words, join_words
from oido.training.augment.signals import Chance, change_speed, trail_off
from oido.training.augment.spectra import mask, reshape_spectrum
from oido.training.hmm.labelling import SILENT_STATE, Labelled
from oido.training.neural.network import DELAY_STEPS, GAP_STEPS
from oido.training.synthesis.phrases import CLOSE_NUMBERS, NUMBER_WORDS

FRONT_END = FrontEndSettings(upper_bands=8)
UNLABELLED = -1

_LONGEST_EXCERPT_FRAMES = 350
_NOISE_ONLY_SHARE = 0.03
_TALK_ONLY_SHARE = 0.025
_TALK_SHARE = 0.18
_FADING_SHARE = 0.15
_CLIPPED_SHARE, _GATED_SHARE = 0.08, 0.08
_JOINED_SHARE, _GATED_SHARE_OF_JOINED = 0.3, 0.35  # of the recordings of one word
_DIGIT_WEIGHT = 8  # against other words, or hours of read sentences would crowd the digits out
# Of a language's excerpts, if it has speech by that synthesiser.
_SYNTHETIC_SHARES = {"synthetic-rule": 0.05, "synthetic-piper": 0.05, "synthetic-kokoro": 0.33}


@dataclass(frozen=True)
class Task:
    """One language's part in the training of the shared network."""

    language_code: str
    labelled: Sequence[Labelled]
    share: float  # of the excerpts


class Batch(NamedTuple):
    """Excerpts end to end, so that every batch has one shape and none is padding."""

    features: Floats  # frames by bands by channels
    ages: np.ndarray  # each step's place in its excerpt; negative in the gap before one
    states: np.ndarray  # by step, already delayed as the network's output is
    tasks: np.ndarray  # by step


class Batches:
    """Batch n depends only on n and the seed, so training can resume."""

    def __init__(
        self,
        tasks: Sequence[Task],
        augmenter: Augmenter,
        prior_shape: Floats,
        steps: int,
        seed: int,
    ) -> None:
        self._augmenter = augmenter
        self._prior_shape = prior_shape
        self._steps = steps
        self._seed = seed
        self._items = [(number, item) for number, t in enumerate(tasks) for item in t.labelled]
        self._cumulative = np.concatenate([task.share * _chances(task) for task in tasks]).cumsum()
        self._lone_words = [[i for i in task.labelled if _is_real_word(i)] for task in tasks]

    def __getitem__(self, index: int) -> Batch:
        """Each excerpt is padded as the recogniser does when a stream ends. The last is cut off."""
        chance, steps = np.random.default_rng((self._seed, index)), self._steps
        features = np.zeros((steps * FRAMES_PER_STEP, FRONT_END.all_bands, CHANNELS), np.float32)
        ages, states, tasks = np.full((3, steps), UNLABELLED)
        start = GAP_STEPS
        while start < steps:
            place = self._cumulative.searchsorted(chance.random() * self._cumulative[-1])
            task, item = self._items[place]
            own_features, own_states = self._excerpt(task, item, chance)
            end = min(steps, start + DELAY_STEPS + len(own_states))
            frames = features[start * FRAMES_PER_STEP : end * FRAMES_PER_STEP]
            frames[:] = FLOOR
            frames[: len(own_features)] = own_features[: len(frames)]
            labelled = slice(start + DELAY_STEPS, end)
            states[labelled], tasks[labelled] = own_states[: len(states[labelled])], task
            ages[start:end] = np.arange(end - start)
            start = end + GAP_STEPS
        return Batch(features, ages, states, tasks)

    def _excerpt(self, task: int, item: Labelled, chance: Chance) -> tuple[Floats, Ints]:
        """Return the frames, and a state for each of their steps and of the tail's."""
        talk = chance.random() < _TALK_SHARE
        gated_share = _GATED_SHARE
        if _is_real_word(item) and chance.random() < _JOINED_SHARE and not talk:
            lone = self._lone_words[task]
            others = [lone[n] for n in chance.integers(len(lone), size=chance.integers(1, 4))]
            samples, states = join_words([*others, item], chance)
            gated_share = _GATED_SHARE_OF_JOINED
        else:
            samples, states = cut_words(item, *_choose_words(item, chance), chance, roomy=talk)
        if chance.random() < gated_share:
            samples, states = gate_words(samples, states, chance)
        if chance.random() < _FADING_SHARE and not talk:
            samples = trail_off(samples, chance)
        samples, speed = change_speed(samples, chance)
        # The recogniser knows the caller's level, roughly, once it has heard the caller.
        known = talk or chance.random() < 0.5
        expected_db = chance.uniform(-6, 1) if talk else chance.uniform(-14, 3)
        kind = chance.random()
        if kind < _NOISE_ONLY_SHARE:
            samples, states = self._augmenter.noise(len(samples), chance), _silent(states)
            talk = False
        elif kind < _NOISE_ONLY_SHARE + _TALK_ONLY_SHARE:
            states, known, expected_db = _silent(states), True, chance.triangular(11, 14, 32)
        sound = self._augmenter.apply(samples, chance, talk)
        frames = FrontEnd(FRONT_END, sound.rate_hz).push(sound.samples)
        # Repeating or dropping frames changes the tempo and leaves the voice alone.
        kept = np.arange(0, len(frames), np.exp(chance.uniform(-0.28, 0.26))).astype(int)
        frames = frames[kept]
        sources = np.round((kept[::FRAMES_PER_STEP] + 0.5) * speed).astype(int)
        states = states[np.minimum(sources, len(states) - 1)]
        if chance.random() < _CLIPPED_SHARE * (1 + (sound.rate_hz < 16_000)) and not talk:
            steps, states = clip_edges(frames[::FRAMES_PER_STEP, MAGNITUDE], states, chance)
            frames = frames[steps.start * FRAMES_PER_STEP : steps.stop * FRAMES_PER_STEP]
        else:
            states = np.append(states, [SILENT_STATE] * TAIL_STEPS)
        bands = frames[:, FIRST_FEATURE:]
        reshape_spectrum(bands, FRONT_END.bands, chance)
        loudness = float(Loudness(FRONT_END).push(bands).max()) + expected_db * NATS_PER_DB
        foreground = Foreground(FRONT_END, self._prior_shape, loudness if known else None)
        features = foreground.push(bands).reshape(len(bands), -1, CHANNELS)
        mask(features, chance)
        return features, states


def _silent(states: Ints) -> Ints:
    return np.full_like(states, SILENT_STATE)


def _is_real_word(item: Labelled) -> bool:
    return len(item.spans) == 1 and item.example.speaker not in _SYNTHETIC_SHARES


def _chances(task: Task) -> np.ndarray:
    """Favour numbers and the voices of which there is little; each recording by its length."""
    digits = set(NUMBER_WORDS.get(task.language_code, [])[:10])
    close = set(CLOSE_NUMBERS.get(task.language_code, []))
    speaker_s: Counter[str] = Counter()
    for item in task.labelled:
        speaker_s[item.example.speaker] += round(item.example.duration_s + 0.5)
    weights = []
    for item in task.labelled:
        example = item.example
        rarity = min(1.0, (speaker_s[example.speaker] / 60) ** -0.3)
        digit_share = sum(word in digits for word in example.words) / len(example.words)
        is_synthetic = example.speaker in _SYNTHETIC_SHARES
        weight = 1 if is_synthetic else rarity * (1 + _DIGIT_WEIGHT * digit_share**2)
        weight *= 1 + 6 * sum(word in close for word in example.words) / len(example.words)
        weights.append(weight * max(1, example.duration_s / 2.2))
    chances = np.array(weights)
    speakers = np.array([item.example.speaker for item in task.labelled])
    shares = {name: share for name, share in _SYNTHETIC_SHARES.items() if name in speaker_s}
    groups = [(speakers == name, share) for name, share in shares.items()]
    for members, share in (*groups, (~np.isin(speakers, [*shares]), 1 - sum(shares.values()))):
        chances[members] *= share / chances[members].sum()
    return chances


def _choose_words(item: Labelled, chance: Chance) -> tuple[int, int]:
    middles = item.spans.mean(axis=1)
    if len(item.states) < 1.5 * _LONGEST_EXCERPT_FRAMES and chance.random() < 0.4:
        return 0, len(middles) - 1
    reach = chance.uniform(0.1, 1) * _LONGEST_EXCERPT_FRAMES / 2
    near = np.flatnonzero(np.abs(middles - chance.choice(middles)) <= reach)
    return near[0], near[-1]
