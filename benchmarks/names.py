"""Tables of names and extensions, near and far. rooms.py makes them with its own."""

import re
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean

import soxr
import sphinx
from harness import Clip, arguments, as_recorded, digit_strings, model, pcm, publish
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


@cache
def directory(folder: str, name: str = "staff.csv") -> Grammar:
    return Grammar.from_directory(arguments().dev / folder / name, model("en"))


def names_table() -> None:
    words = wide_set("es-words")
    numbers = {
        text: str(n) for n, text in enumerate(sorted({" ".join(c.words) for c in words}), 100)
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "people.csv"
        path.write_text("name,extension\n" + "".join(f"{t},{n}\n" for t, n in numbers.items()))
        people = Grammar.from_directory(path, model("es"))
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
    heading = "dialled", "dialled or asked", "wrong one dialled", "wrong one dialled or asked"
    publish("names", ("said", "files", "first choice", *heading), rows)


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
    heading = "dialled", "dialled or asked", "wrong one dialled", "wrong one dialled or asked"
    publish("extensions", ("four digits", "numbers", *heading), rows)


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


def _shares(found: Sequence[Outcome]) -> list[float]:
    return [share(found, right, sure) for right in (True, False) for sure in (True, False)]


TABLES = {
    "names": names_table,
    "strangers": strangers_table,
    "extensions": extensions_table,
    "names-sphinx": sphinx_table,
}
