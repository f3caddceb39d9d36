"""Accuracy and rejection on real speech, through the streaming path, beside PocketSphinx."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from statistics import fmean

import numpy as np
import soxr
import sphinx
from harness import (
    DOCS,
    Clip,
    arguments,
    as_recorded,
    dev_set,
    in_room,
    model,
    pcm,
    publish,
    publish_calibration,
    wanted,
)

from oido import models
from oido.decoder import Grammar, Recognizer
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.events import Result
from oido.training.augment.channels import through_codec
from oido.training.augment.signals import mix_at
from oido.training.evaluation import Attempt, attempt, percentages, with_noise
from oido.training.plots import plot_tradeoff

DIGIT_SETS = ("en-digits-phone", "en-digits-crowd", "en-strings")
SETS = (*DIGIT_SETS, "en-words", "es-numbers", "es-phrases", "es-words")
_NOISE_DB = (6, 12, 18, 24)
_chance = np.random.default_rng(0)


@cache
def task(name: str) -> Grammar:
    return Grammar.from_file(
        arguments().dev / name / "task.gram", model(name[:2] if name in SETS else "en")
    )


def attempts(
    clips: Iterable[Clip], grammar: Grammar, threshold: float = DEFAULT_THRESHOLD
) -> list[Attempt]:
    return [attempt(grammar, clip.sound, clip.words, threshold) for clip in clips]


def sphinx_answers(name: str, clips: Sequence[Clip]) -> list[list[tuple[str, ...]]]:
    """With its default word penalty, and with the other that suits these tasks."""
    text = re.sub(r"/\*.*?\*/", "", (arguments().dev / name / "task.gram").read_text(), flags=re.S)
    *rules, main = (
        text.translate(str.maketrans({"<": "(", ">": ")+"})).strip().rstrip(";").split(";")
    )
    body = re.sub(
        r"\$(\w+)", r"<\1>", "".join(f"{rule};" for rule in rules) + f"public $main = {main};"
    )
    audio = [pcm(soxr.resample(clip.samples, clip.rate_hz, sphinx.RATE_HZ)) for clip in clips]
    jsgf = f"#JSGF V1.0; grammar task; {body}"
    decoders = (sphinx.open_decoder(jsgf, None, **options) for options in ({}, {"wip": 1e-4}))
    return [[sphinx.decode(decoder, each) for each in audio] for decoder in decoders]


def sphinx_right(name: str, clips: Sequence[Clip]) -> float | str:
    if name.startswith("es"):
        return "no model"
    answers = sphinx_answers(name, clips)
    return max(
        100 * fmean(a == c.words for a, c in zip(own, clips, strict=True)) for own in answers
    )


def main_table(on: dict[str, list[Attempt]]) -> None:
    rows = []
    for name in SETS:
        off = percentages(attempts(as_recorded(name), task(name), 0))["right"]
        theirs = sphinx_right(name, as_recorded(name)) if wanted("sphinx") else "-"
        rows.append([name, len(on[name]), theirs, off, *percentages(on[name]).values()])
    mean = ["mean", "", "", *(fmean(float(row[column]) for row in rows) for column in range(3, 7))]
    heading = (
        "set",
        "files",
        "PocketSphinx right",
        "oido right, rejection off",
        "right",
        "wrong",
        "rejected",
    )
    publish("accuracy", heading, [*rows, mean])


def rejection_table(on: dict[str, list[Attempt]]) -> None:
    four, rows = Grammar.from_file(models.FOLDER / "en-extension.gram", model("en")), []
    for name in ("en-other", "noise"):
        clips = as_recorded(name)
        answers = sphinx_answers(name, clips) if wanted("sphinx") else []
        theirs = min((100 * fmean(map(bool, own)) for own in answers), default="-")
        ours = (100 - percentages(own)["rejected"] for own in (on[name], attempts(clips, four)))
        rows.append([name, len(clips), theirs, *ours])
    publish(
        "rejection",
        ("set", "files", "PocketSphinx, digit loop", "oido, digit loop", "oido, four digits"),
        rows,
    )


def calibration_table(on: dict[str, list[Attempt]]) -> None:
    judged = [
        (result.confidence, tuple(result.text.lower().split()) == each.said)
        for own in on.values()
        for each in own
        for result in each.results
        if result.confidence
    ]
    publish_calibration("calibration", judged)


def noise_table() -> None:
    clips = as_recorded("en-strings")
    noises = [clip.sound for clip in as_recorded("noise") if clip.samples.any()]
    rows, pooled = [], []
    for snr_db in _NOISE_DB:
        audio = with_noise((clip.sound for clip in clips), noises, snr_db)
        own = attempts(
            (c.with_audio(*a) for a, c in zip(audio, clips, strict=True)), task("en-strings")
        )
        pooled += own
        rows.append([f"{snr_db} dB", *percentages(own).values()])
    publish(
        "noise",
        ("speech over noise", "right", "wrong", "rejected"),
        [*rows, ["all", *percentages(pooled).values()]],
    )


def _hum(length: int) -> Floats:
    turns = 2 * np.pi * 50 * np.arange(length) / RATE_HZ
    return np.asarray(sum(np.sin(k * turns) / k for k in (1, 2, 3, 5)), np.float32)


def _fan(length: int) -> Floats:
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
    spectrum = np.fft.rfft(_chance.standard_normal(length)) / np.sqrt(1 + (hz / 250) ** 2)
    return np.fft.irfft(spectrum, length).astype(np.float32)


def _steady(
    make: Callable[[int], Floats], snr_db: float, quiet_s: float = 0
) -> Callable[[Floats], Floats]:
    """The noise starts a second before the speech, after `quiet_s` without it."""

    def alter(samples: Floats) -> Floats:
        padded = in_room(samples, 1, 1)
        noisy = mix_at(
            padded, make(len(padded)), snr_db + 10 * np.log10(len(samples) / len(padded))
        )
        return np.concatenate((in_room(samples[:0], quiet_s, 0), noisy))

    return alter


def _clicks(samples: Floats) -> Floats:
    clicked = samples.copy()
    places = _chance.integers(len(samples), size=1 + 2 * len(samples) // RATE_HZ)
    clicked[places] += np.abs(samples).max() * _chance.choice((-1, 1), len(places))
    return clicked


def _loud(samples: Floats) -> Floats:
    return np.asarray(samples * (0.5 / np.abs(samples).max()))


ALTERATIONS: dict[str, Callable[[Floats], Floats]] = {
    "at 8 kHz": lambda s: s,
    "24 dB lower, in 16 bits": lambda s: np.asarray(
        np.round(s * 10 ** (-24 / 20) * 32768) / 32768, np.float32
    ),
    "GSM": lambda s: through_codec(s, "GSM610"),
    "mu-law": lambda s: through_codec(s, "ULAW"),
    "dead first channel": lambda s: np.column_stack((0 * s, s)),
    "inverted second channel": lambda s: np.column_stack((s, -s)),
    "DC offset of 0.2": lambda s: s + np.float32(0.2),
    "clipped at 40% of the peak": lambda s: (5 * _loud(s)).clip(-1, 1),
    "two clicks a second": _clicks,
    "digital silence around it": lambda s: np.pad(s, RATE_HZ),
    "NaN a second before it": lambda s: np.concatenate(
        (np.full(80, np.nan, np.float32), in_room(s, 1, 0))
    ),
    "mains hum at 10 dB": _steady(_hum, 10),
    "hum that starts in mid-run": _steady(_hum, 10, 2),
    "fan at 20 dB": _steady(_fan, 20),
    "fan that starts in mid-run": _steady(_fan, 20, 2),
}


def conditions_table() -> None:
    rows = []
    for title, alter in ALTERATIONS.items():
        altered = {
            name: [Clip(alter(c.samples), c.words) for c in dev_set(name)] for name in DIGIT_SETS
        }
        shares = [percentages(attempts(clips, task(name))) for name, clips in altered.items()]
        rights = [share["right"] for share in shares]
        rows.append([title, *rights, fmean(rights), fmean(share["wrong"] for share in shares)])
    shares = [percentages(_in_one_stream(name)) for name in DIGIT_SETS]
    rights = [share["right"] for share in shares]
    rows.append(
        ["each after all the others", *rights, fmean(rights), fmean(s["wrong"] for s in shares)]
    )
    publish("conditions", ("condition", *DIGIT_SETS, "mean right", "mean wrong"), rows)


def _in_one_stream(name: str) -> list[Attempt]:
    recognizer = Recognizer(task(name))
    heard = (recognizer.feed(np.pad(clip.samples, (0, 3 * RATE_HZ))) for clip in dev_set(name))
    return [
        Attempt(clip.words, [event for event in events if isinstance(event, Result)])
        for clip, events in zip(dev_set(name), heard, strict=True)
    ]


def main() -> None:
    if wanted("accuracy"):
        on = {
            name: attempts(as_recorded(name), task(name)) for name in (*SETS, "en-other", "noise")
        }
        main_table(on)
        rejection_table(on)
        calibration_table(on)
        if arguments().write:
            plot_tradeoff(on, DEFAULT_THRESHOLD, DOCS / "tradeoff.png")
    if wanted("noise"):
        noise_table()
    if wanted("conditions"):
        conditions_table()


if __name__ == "__main__":
    main()
