"""Tables of names and extensions, near and far. rooms.py makes them with its own."""

import random
import re
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
import soxr
import sphinx
from harness import Clip, arguments, as_recorded, digit_strings, model, pcm, publish
from offices import Office
from scenes import by_telephone, in_noise, in_rooms, wide_set
from scoring import Outcome, outcomes, share

from oido import models
from oido.decoder import Grammar

SURNAME_SETS = tuple(f"en-surnames-{number}" for number in (1, 2, 3, 4))
_PLACES: dict[str, Callable[[Sequence[Clip]], Sequence[Clip]]] = {
    "close": lambda clips: clips,
    "by telephone": by_telephone,
    "in rooms": in_rooms,
    "in rooms, further": lambda clips: in_rooms(clips, -6),
}
_NOISE_DB = (6, 12, 18, 24)
_EXTENSIONS = 400
_HEADING = "dialled", "dialled or asked", "wrong one dialled", "wrong one dialled or asked"
_EDGE_SHARE = 0.02  # of a recording's peak; what lies outside that is silence


@cache
def directory(folder: str, name: str = "staff.csv") -> Grammar:
    return Grammar.from_directory(arguments().dev / folder / name, model("en"))


def names_table() -> None:
    words = wide_set("es-words")
    numbers = {
        text: str(n) for n, text in enumerate(sorted({" ".join(c.words) for c in words}), 100)
    }
    people = _listing(numbers, "es")
    lists = {
        "en-surnames": [(directory(name), wide_set(name)) for name in SURNAME_SETS],
        "en-names": [(directory("en-names"), wide_set("en-names"))],
        "es-words": [(people, [c.with_slots(extension=numbers[" ".join(c.words)]) for c in words])],
    }
    rows = []
    for name, own in lists.items():
        for place, move in _PLACES.items():
            found = [each for grammar, clips in own for each in outcomes(grammar, move(clips))]
            first = 100 * fmean(each.is_heard for each in found)
            rows.append([f"{name}, {place}", len(found), first, *_shares(found)])
    publish("names", ("said", "files", "first choice", *_HEADING), rows)


def full_names_table() -> None:
    """Two surnames in a row stand for a full name. A stranger's two names are both somebody's."""
    calls: dict[str, list[tuple[Grammar, list[Clip]]]] = {"listed": [], "unlisted": []}
    for name in SURNAME_SETS:
        clips, chance = wide_set(name), random.Random(name)
        others = (arguments().dev / name / "others.csv").read_text().splitlines()[1:]
        spare = [row.partition(",")[0].split()[-1] for row in others]
        shuffled = chance.sample(clips, len(clips))
        callers = [*map(_in_a_row, shuffled[::2], shuffled[1::2])]
        full = [" ".join(clip.words) for clip in callers]
        namesakes = [f"{c.words[0]} {spare[2 * n]}" for n, c in enumerate(callers)]
        namesakes += [f"{spare[2 * n + 1]} {c.words[1]}" for n, c in enumerate(callers)]
        rest = [*map(" ".join, zip(spare[::2], spare[1::2], strict=True))]
        numbers = {text: str(n) for n, text in enumerate(full + rest, 1000)}
        listed = [c.with_slots(extension=numbers[" ".join(c.words)]) for c in callers]
        calls["listed"].append((_listing(numbers, "en"), listed))
        numbers = {text: str(n) for n, text in enumerate(namesakes, 1000)}
        strangers = [clip.with_slots(extension="") for clip in callers]
        calls["unlisted"].append((_listing(numbers, "en"), strangers))
    rows = []
    for (kind, own), place in product(calls.items(), ("close", "by telephone", "in rooms")):
        found = [o for grammar, clips in own for o in outcomes(grammar, _PLACES[place](clips))]
        rows.append([f"{kind}, {place}", len(found), *_shares(found)])
    publish("full-names", ("full names", "calls", *_HEADING), rows)


def strangers_table() -> None:
    listed = set(re.findall(r"\w+", (arguments().dev / "en-names/staff.csv").read_text().lower()))
    talk = [clip for clip in wide_set("en-other") if " ".join(clip.words) not in listed]
    unlisted = {
        "en-surnames": [(directory(name, "others.csv"), wide_set(name)) for name in SURNAME_SETS],
        "en-names": [(directory("en-names", "others.csv"), wide_set("en-names"))],
    }
    cases = {
        f"unlisted {name}, {place}": [(grammar, _PLACES[place](clips)) for grammar, clips in own]
        for name, own in unlisted.items()
        for place in ("close", "in rooms")
    }
    cases["other speech"] = [(directory("en-names"), talk)]
    cases["noise"] = [(directory("en-names"), wide_set("noise"))]
    rows = []
    for title, own in cases.items():
        nobody = ((grammar, [c.with_slots(extension="") for c in clips]) for grammar, clips in own)
        found = [each for grammar, clips in nobody for each in outcomes(grammar, clips)]
        rows.append([title, len(found), *_shares(found)[2:]])
    publish("strangers", ("said", "files", "somebody dialled", "dialled or asked"), rows)


def extensions_table() -> None:
    grammar = Grammar.from_file(models.FOLDER / "en-extension.gram", model("en"))
    spoken = digit_strings(_EXTENSIONS, 4, gap_s=0.1)
    rows = [
        [title, len(own), *_shares(outcomes(grammar, own))]
        for title, own in (("as recorded", spoken), ("in noise", in_noise(spoken, _NOISE_DB)))
    ]
    publish("extensions", ("four digits", "numbers", *_HEADING), rows)


def sphinx_table() -> None:
    """PocketSphinx gets our guesses for each name that its dictionary lacks."""
    rights = [
        [_sphinx_right(name, **options) for name in SURNAME_SETS] for options in ({}, {"wip": 1e-4})
    ]
    publish(
        "names-sphinx",
        ("said", "PocketSphinx right"),
        [["en-surnames, close", max(map(fmean, rights))]],
    )


def _sphinx_right(name: str, **options: float) -> float:
    clips = as_recorded(name)
    names = [clip.words[0] for clip in clips]
    guesses = Grammar.from_sentences(names, model("en")).guesses
    decoder = sphinx.open_decoder(
        f"#JSGF V1.0; grammar names; public <name> = {' | '.join(names)};", guesses, **options
    )
    audio = (pcm(soxr.resample(clip.samples, clip.rate_hz, sphinx.RATE_HZ)) for clip in clips)
    answers = [sphinx.decode(decoder, each) for each in audio]
    return 100 * fmean(words == clip.words for words, clip in zip(answers, clips, strict=True))


def _listing(extensions: dict[str, str], language: str) -> Grammar:
    with tempfile.TemporaryDirectory() as folder:
        path = Office(language, extensions).write(Path(folder) / "people.csv")
        return Grammar.from_directory(path, model(language))


def _in_a_row(first: Clip, second: Clip) -> Clip:
    """Without the silence between them."""
    one, other = (
        np.flatnonzero(abs(c.samples) > _EDGE_SHARE * abs(c.samples).max()) for c in (first, second)
    )
    samples = np.concatenate([first.samples[: one[-1]], second.samples[other[0] :]])
    return Clip(samples, first.words + second.words, first.speaker, first.rate_hz)


def _shares(found: Sequence[Outcome]) -> list[float]:
    return [share(found, right, sure) for right in (True, False) for sure in (True, False)]


TABLES = {
    "names": names_table,
    "full-names": full_names_table,
    "strangers": strangers_table,
    "extensions": extensions_table,
    "names-sphinx": sphinx_table,
}
