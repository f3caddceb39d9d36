"""Runs all the trials of finished models, on every core, and fits their confidence to them."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from oido.decoder.models.phone_model import PhoneModel
from oido.decoder.spotting.phrases import can_spot
from oido.training.augment.augmenter import Backdrop
from oido.training.confidence.fitting import fit_calibration, rule_effects
from oido.training.confidence.key_phrases import run_phrase_trials
from oido.training.confidence.runner import Trial
from oido.training.confidence.trials import (
    of_many_voices,
    run_number_trials,
    run_office_trials,
    run_trials,
)
from oido.training.corpus.examples import Example
from oido.training.hmm.labelling import label
from oido.training.progress import report, track

_MOST_GRAMMARS, _GRAMMARS_PER_PART = 2800, 160
_GRAMMARS_PER_OFFICE = 5  # with fewer, the trials of names crowd out those of digits
_GRAMMARS_PER_PHRASE_LIST, _LEAST_PHRASE_TRIALS = 14, 1000
_LEAST_VOCABULARY = 200  # a fit for key phrases on fewer words would not hold for others
_MOST_PROCESSES = 8

Part = Callable[[], list[Trial]]
_parts: list[Part] = []  # forked processes inherit them; the mapped audio is too much to pickle


class Candidate(NamedTuple):
    model: PhoneModel
    held_out: Sequence[Example]
    share: float  # of the trials
    names: Sequence[Sequence[str]]  # first names and surnames, for trials at a switchboard


def calibrate(candidates: Sequence[Candidate], backdrop: Backdrop) -> list[PhoneModel]:
    """Return the models with one fit for all their sentences, and one for key phrases."""
    of_sentences: list[Part] = []
    of_phrases: list[Part] = []
    vocabulary = {word for each in candidates for e in each.held_out for word in e.words}
    for model, examples, share, names in candidates:
        spots_phrases = can_spot(model) and len(vocabulary) >= _LEAST_VOCABULARY
        total = min(_MOST_GRAMMARS * share, 3 * len(examples))
        count = max(1, round(total / _GRAMMARS_PER_PART))
        speech = model, of_many_voices(label(examples, model)), backdrop
        grammars, lists = round(total / count), round(total / count / _GRAMMARS_PER_PHRASE_LIST)
        in_offices = partial(run_office_trials, *speech, names, grammars // _GRAMMARS_PER_OFFICE)
        for seed in range(1, 1 + count):
            if names:
                of_sentences.append(partial(in_offices, 3 * count + seed))
            of_sentences += [
                partial(run_trials, *speech, grammars, seed),
                partial(run_number_trials, *speech, grammars // 2, 2 * count + seed),
            ]
            if spots_phrases and lists:
                of_phrases.append(partial(run_phrase_trials, *speech, lists, count + seed))
    done = _run_all([*of_sentences, *of_phrases])
    trials = [trial for part in done[: len(of_sentences)] for trial in part]
    spots = [trial for part in done[len(of_sentences) :] for trial in part]
    calibration = fit_calibration(trials)
    right = sum(trial.is_right for trial in trials)
    report(f"Confidence fitted to {len(trials)} trials, {right} of them right.")
    if effects := rule_effects(trials, calibration):
        report(effects)
    for_spots = fit_calibration(spots) if len(spots) >= _LEAST_PHRASE_TRIALS else None
    return [
        replace(candidate.model, calibration=calibration, spot_calibration=for_spots)
        for candidate in candidates
    ]


def _run_all(parts: list[Part]) -> list[list[Trial]]:
    _parts[:] = parts
    processes = min(len(parts), multiprocessing.cpu_count(), _MOST_PROCESSES)
    try:
        with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
            futures = [pool.submit(_run_part, number) for number in range(len(parts))]
            return [future.result() for future in track(futures, "Calibrating")]
    finally:
        _parts.clear()


def _run_part(number: int) -> list[Trial]:
    return _parts[number]()
