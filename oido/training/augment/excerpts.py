"""Cuts whole words out of aligned speech, and clips their edges as a voice switch does."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from oido.decoder.acoustic.neural import FRAMES_PER_STEP, TAIL_STEPS
from oido.decoder.lexicon.phones import Pronunciation
from oido.dsp.arrays import Floats, Ints
from oido.dsp.frontend import FrontEndSettings
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ
from oido.training.augment.signals import Chance
from oido.training.corpus.examples import Example
from oido.training.hmm.labelling import SILENT_STATE, Labelled

_TIGHT_SHARE = 0.11
_MOST_LOST_STATES, _MOST_MUTED_STATES = 4, 6
_HOP = FrontEndSettings.hop_samples * WIDE_RATE_HZ // RATE_HZ
_OVERHANG = FrontEndSettings.window_samples * WIDE_RATE_HZ // RATE_HZ - _HOP


def cut_words(
    item: Labelled, first: int, last: int, chance: Chance, roomy: bool = False
) -> tuple[Floats, Ints]:
    """Return the samples and states, with anything from clipped edges to long silences.

    `roomy` leaves more time on both sides.
    """
    spans = item.spans
    if roomy:
        lead, trail = chance.integers(5, 80, 2)
    elif chance.random() < _TIGHT_SHARE and spans[last, 1] - spans[first, 0] > 20:
        lead, trail = chance.integers(-3, 3), chance.integers(-5, 3)
    else:
        lead, trail = chance.integers(4, 36), chance.integers(10, 50)
    wanted_start, wanted_end = spans[first, 0] - lead, spans[last, 1] + trail
    start = max(wanted_start, spans[first - 1, 1] if first else 0)
    end = min(wanted_end, spans[last + 1, 0] if last + 1 < len(spans) else len(item.states))
    padding = np.array([start - wanted_start, wanted_end - end]) * (roomy or chance.random() < 0.85)
    samples = item.example.stored[start * _HOP : end * _HOP + _OVERHANG].astype(np.float32)
    return (
        np.pad(samples, padding * _HOP),
        np.pad(item.states[start:end], padding, constant_values=SILENT_STATE),
    )


def join_words(items: Sequence[Labelled], chance: Chance) -> tuple[Floats, Ints]:
    """Return the samples and states of whole recordings said in a row, with short pauses."""
    sounds, states = [], []
    for item in items:
        start, end = item.spans[0, 0], item.spans[-1, 1]
        sound = np.pad(item.example.stored.astype(np.float32), (0, _HOP))[start * _HOP : end * _HOP]
        pauses = chance.integers(1, 16, 2)
        sounds.append(
            np.pad(sound * (chance.uniform(0.6, 1) / (sound.std() + 1e-6)), pauses * _HOP)
        )
        states.append(np.pad(item.states[start:end], pauses, constant_values=SILENT_STATE))
    samples = np.pad(0.05 * np.concatenate(sounds), (0, _OVERHANG))
    return samples.astype(np.float32), np.concatenate(states)


def splice(runs: Sequence[tuple[Labelled, int, int]]) -> Labelled:
    """Join runs of words, each given by its first and last, at one level and with no pause."""
    sounds, states, spans = [], [], []
    words: list[str] = []
    pronunciations: list[tuple[Pronunciation, ...]] = []
    frames = 0
    for item, first, last in runs:
        start, end = item.spans[first, 0], item.spans[last, 1]
        stored = item.example.stored.astype(np.float32)
        sound = np.pad(stored, (0, _HOP))[start * _HOP : end * _HOP]
        sounds.append(sound * (0.05 / (stored.std() + 1e-6)))
        states.append(item.states[start:end])
        spans.append(item.spans[first : last + 1] - start + frames)
        words += item.example.words[first : last + 1]
        pronunciations += item.example.pronunciations[first : last + 1]
        frames += end - start
    example = Example(np.concatenate(sounds), "", tuple(words), tuple(pronunciations))
    return Labelled(example, np.concatenate(states), np.concatenate(spans))


def clip_edges(magnitudes: Floats, states: Ints, chance: Chance) -> tuple[slice, Ints]:
    """Drop the faint steps at both ends. Return those kept, and their states with the tail's.

    The search must still pass through a phone that was cut off, so its states move to the first
    steps, or to the silent ones after the end. The network then learns to infer it from the vowel.
    """
    loud = np.flatnonzero(magnitudes >= magnitudes.max() * 10 ** (-chance.uniform(10, 32) / 20))
    start, end = loud[0], loud[-1] + 1
    head, tail = _passed(states[: start + 1])[:-1], _passed(states[end - 1 :])[1:]
    if len(head) > _MOST_LOST_STATES or end - start < 6:
        start, head = 0, []
    if len(tail) > _MOST_LOST_STATES or end - start < 6:
        end, tail = len(states), []
    kept = np.append(states[start:end], [SILENT_STATE] * TAIL_STEPS)
    # Of three states the middle one may be skipped.
    head = [head[0], head[2]] if len(head) > 2 else head
    tail = [tail[-3], tail[-1]] if len(tail) > 2 else tail
    kept[: len(head)] = head
    kept[end - start : end - start + len(tail)] = tail
    return slice(start, end), kept


def gate_words(samples: Floats, states: Ints, chance: Chance) -> tuple[Floats, Ints]:
    """Mute the faint edges of each stretch of speech, as a line that suppresses silence does.

    Each muted state keeps one step, so the network learns to infer it from the vowel beside it.
    """
    hops = samples[: len(samples) // _HOP * _HOP].reshape(-1, _HOP)[: len(states)]
    states, levels = states[: len(hops)], np.abs(hops).mean(axis=1)
    ratio = 10 ** (-chance.uniform(8, 28) / 20)
    sounding, kept = np.zeros(len(states), bool), np.ones(len(states), bool)
    edges = np.flatnonzero(np.diff(states != SILENT_STATE, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        loud = start + np.flatnonzero(levels[start:end] >= ratio * levels[start:end].max())
        sounding[start:end] = True
        for edge in slice(start, loud[0]), slice(loud[-1] + 1, end):
            if len(_passed(states[edge])) <= _MOST_MUTED_STATES:
                sounding[edge] = False
                kept[edge][FRAMES_PER_STEP:] = (
                    states[edge][FRAMES_PER_STEP:] != states[edge][:-FRAMES_PER_STEP]
                )
    gated = (hops * sounding[:, None])[kept].ravel()
    return np.pad(gated, (0, _OVERHANG)), states[kept]


def _passed(states: Ints) -> list[int]:
    return [int(state) for state, _ in groupby(states) if state != SILENT_STATE]
