"""From examples to finished models: Gaussians, then optionally the network, then confidence."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from oido.decoder.acoustic.neural import NeuralNet
from oido.decoder.lexicon.pronouncer import Language
from oido.decoder.models.phone_model import PhoneModel
from oido.training.augment.augmenter import Augmenter, Backdrop
from oido.training.confidence.calibrate import Candidate, calibrate
from oido.training.corpus.examples import Example
from oido.training.hmm.discrete import train_discrete
from oido.training.hmm.gaussians import GaussianSettings, train_gaussians, widened
from oido.training.hmm.labelling import label_cached
from oido.training.hmm.shortlists import with_shortlists
from oido.training.progress import report
from oido.training.synthesis.speaking import SYNTHETIC_SPEAKER

_LEAST_HELD_OUT = 20
_PROLIFIC_SPEAKER_S, _PROLIFIC_SHARE = 180, 0.02
_FIRST_COURSE_SHARE = 0.2  # of the hours, when the network starts from nothing
_MOST_NOISE_VARIETY = 40


@dataclass(frozen=True)
class Job:
    """One model to make. Jobs that are trained together share their network and confidence."""

    language: Language
    examples: Sequence[Example]
    start: GaussianSettings | PhoneModel  # from nothing, or on from a model
    share: float = 1.0  # of the network's training and of the trials
    names: Sequence[Sequence[str]] = ()  # first names and surnames, for trials at a switchboard


def train_models(
    jobs: Sequence[Job],
    backdrop: Backdrop,
    network_hours: float,
    folder: Path,
    calibrates: bool = True,
) -> list[PhoneModel]:
    """Return a model for each job; Gaussian ones if `network_hours` is 0. Resumes from `folder`."""
    taught, held_out = zip(*(hold_out(job.examples) for job in jobs), strict=True)
    taught_backdrop, held_out_backdrop = split_backdrop(backdrop, taught[0], held_out[0])
    silent = [Example(noise, "", (), ()) for noise in taught_backdrop.noises if not network_hours]
    models = [
        _first_model(job, [*examples, *silent], folder / f"job-{number}")
        for number, (job, examples) in enumerate(zip(jobs, taught, strict=True))
    ]
    if network_hours:
        shares = [job.share for job in jobs]
        models = _train_networks(
            models, taught, held_out, shares, taught_backdrop, network_hours, folder
        )
    if not calibrates:
        return models
    candidates = [
        Candidate(model, examples, job.share, job.names)
        for job, model, examples in zip(jobs, models, held_out, strict=True)
    ]
    return calibrate(candidates, held_out_backdrop)


def hold_out(examples: Sequence[Example]) -> tuple[list[Example], list[Example]]:
    """Split off speech for the calibration, since a model is too sure of what it was taught.

    Whole speakers, but only a few recordings of one who is a large part of the corpus.
    """
    speaker_s: Counter[str] = Counter()
    for example in examples:
        speaker_s[example.speaker] += round(example.duration_s)
    prolific_s = max(_PROLIFIC_SPEAKER_S, _PROLIFIC_SHARE * speaker_s.total())
    taught: list[Example] = []
    held_out: list[Example] = []
    for index, example in enumerate(examples):
        if example.speaker.startswith(SYNTHETIC_SPEAKER) or speaker_s[example.speaker] > prolific_s:
            held = index % 25 == 0
        else:
            held = is_held_out(example.speaker)
        (held_out if held else taught).append(example)
    sounds, held_sounds = (
        {phone for e in part for word in e.pronunciations for phones in word for phone in phones}
        for part in (taught, held_out)
    )
    if not _LEAST_HELD_OUT <= len(held_out) <= len(taught) / 3 or held_sounds - sounds:
        report("Too little speech to hold any out: confidence will be too high on new voices.")
        return list(examples), list(examples[:: 1 + len(examples) // 200])
    return taught, held_out


def is_held_out(speaker: str) -> bool:
    """Return True for one speaker in twelve, and always for the same ones."""
    return zlib.crc32(speaker.encode()) % 12 == 0


def split_backdrop(
    backdrop: Backdrop, taught: Sequence[Example], held_out: Sequence[Example]
) -> tuple[Backdrop, Backdrop]:
    """Keep some noises for the calibration, and let the speakers talk behind each other."""
    noises = [noise for index, noise in enumerate(backdrop.noises) if index % 6] or backdrop.noises
    voices, held_out_voices = ([e.stored for e in examples] for examples in (taught, held_out))
    return (
        replace(backdrop, noises=noises, voices=voices),
        replace(backdrop, noises=backdrop.noises[::6], voices=held_out_voices),
    )


def _first_model(job: Job, examples: Sequence[Example], folder: Path) -> PhoneModel:
    if isinstance(job.start, PhoneModel):
        return job.start
    model = train_gaussians(examples, job.language, job.start, folder)
    if job.start.emissions == "discrete":
        return train_discrete(model, examples, job.start.algorithm)
    model = widened(model)
    if job.start.shortlist < 1:
        return with_shortlists(model, examples, job.start.shortlist)
    return model


def _train_networks(
    models: list[PhoneModel],
    taught: Sequence[Sequence[Example]],
    held_out: Sequence[Sequence[Example]],
    shares: Sequence[float],
    backdrop: Backdrop,
    hours: float,
    folder: Path,
) -> list[PhoneModel]:
    """After a start from the Gaussians' alignments, go on from the network's own."""
    from oido.training.neural.batches import Task
    from oido.training.neural.learning import Course, train_network

    variety = min(_MOST_NOISE_VARIETY, 2 + int(hours))
    augmenter = Augmenter(backdrop, variety, np.random.default_rng(0))
    first_hours = 0 if isinstance(models[0].acoustics, NeuralNet) else _FIRST_COURSE_SHARE * hours
    for number, course_hours in enumerate(filter(None, (first_hours, hours - first_hours))):
        # Only the second course's alignments depend on how long the first was.
        name = f"labels-{hours:g}h" if number else "labels"
        tasks, unseen = (
            [
                Task(
                    m.language_code, label_cached(own, m, folder / f"{name}-{part}-{n}.npz"), share
                )
                for n, (m, own, share) in enumerate(zip(models, examples, shares, strict=True))
            ]
            for part, examples in (("taught", taught), ("held-out", held_out))
        )
        course = Course(course_hours, number, folder / f"network-{hours:g}h-{number}.pt")
        models = train_network(models, tasks, unseen, augmenter, course)
    return models
