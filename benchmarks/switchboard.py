"""Requests to a directory in synthetic voices, large directories, and check digits."""

import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
from harness import Clip, dev_set, in_room, joined, publish, speak, wanted
from offices import VOICES, Office, lexicon_names

from oido import config
from oido.decoder import Grammar, Recognizer
from oido.decoder.grammar.checks import luhn_fits
from oido.decoder.lexicon.terms import Term
from oido.decoder.models.model_file import load_phone_model
from oido.dialogue.microphone import MicrophoneDialogue
from oido.directory import near_names
from oido.directory.sounds import distance, phones_of
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.events import Result, accepted_text
from oido.languages import languages, numbers_of
from oido.training.evaluation import with_noise

_REQUESTS = 200
_CODES = 300
_HEADING = (
    "calls",
    "number",
    "dialled, right",
    "asked to confirm, right",
    "no number",
    "asked to confirm, wrong",
    "dialled, wrong",
)


def results(recognizer: Recognizer, samples: Floats) -> list[Result]:
    return [e for e in recognizer.feed(samples) + recognizer.finish() if isinstance(e, Result)]


def outcome(grammar: Grammar, samples: Floats, extension: str) -> str:
    """What the switchboard would do first."""
    for result in results(Recognizer(grammar), samples):
        move = MicrophoneDialogue(config.Switchboard.sure).hear(result)
        if move and move.kind in ("dialling", "confirm"):
            return f"{move.kind} {move.parties[0].extension == extension}"
    return "again"


def row(title: str, grammar: Grammar, calls: Iterable[tuple[Floats, str]]) -> list[object]:
    counts = Counter(outcome(grammar, samples, extension) for samples, extension in calls)
    kinds = "dialling True", "confirm True", "again", "confirm False", "dialling False"
    return [title, counts.total(), *(100 * counts[kind] / counts.total() for kind in kinds)]


def say(text: str, language: str, chance: random.Random) -> Floats:
    return in_room(speak(text, chance.choice(VOICES[language]), chance.randint(135, 180)), 0.3, 1)


def requests_table(folder: Path) -> None:
    rows = []
    for language in ("en", "es"):
        chance = random.Random(language)
        office = Office.draw(language, 100, chance)
        grammar = Grammar.from_directory(office.write(folder / "staff.csv"), language)
        listed = (office.request(chance) for _ in range(_REQUESTS))
        rows.append(
            row(
                f"{language}: listed (synthetic)",
                grammar,
                ((say(t, language, chance), e) for t, e in listed),
            )
        )
        strangers = (
            (say(office.request_for_stranger(chance), language, chance), "")
            for _ in range(_REQUESTS)
        )
        rows.append(row(f"{language}: not listed (synthetic)", grammar, strangers))
        for name in ("en-other", "noise"):
            rows.append(
                row(f"{language}: {name} (real)", grammar, ((c.samples, "") for c in dev_set(name)))
            )
    publish("requests", _HEADING, rows)


def near_names_table(folder: Path) -> None:
    """Each stranger has a listed person's first name but for one sound, and the same surname.

    Another spelling of a listed name, as Kelley is of Kelly, is no stranger.
    """
    rows = []
    for code in ("en", "es"):
        chance, terms = random.Random(code), [*map(Term, languages()[code].common_names[:900])]
        said = load_phone_model(code).pronounce(terms, {})
        sounds = {term.text: phones_of(said[term][0]) for term in terms}
        people = [chance.sample([*sounds], 2) for _ in range(100)]
        office = Office(code, {" ".join(name): str(n) for n, name in enumerate(people, 1000)})
        readings = {t.text: {phones_of(s) for s in said[t] if not s.cost} for t in terms}
        taken = {reading for name in people for word in name for reading in readings[word]}
        unlisted = sorted(name for name in sounds if taken.isdisjoint(readings[name]))
        calls: dict[str, list[tuple[Floats, str]]] = {"listed": [], "one sound off": []}
        for number, (given, surname) in enumerate(people, 1000):
            near = [name for name in unlisted if distance(sounds[name], sounds[given]) == 1]
            for text in ("{}", f"{{}} {surname}") if near else ():
                calls["listed"].append((say(text.format(given), code, chance), str(number)))
                stranger = text.format(chance.choice(near))
                calls["one sound off"].append((say(stranger, code, chance), ""))
        path = office.write(folder / "staff.csv")
        with mock.patch.object(near_names, "_MOST_FOR_A_WORD", 0):
            grammars = {", without near names": Grammar.from_directory(path, code)}
        grammars[""] = Grammar.from_directory(path, code)
        for (kind, own), (note, grammar) in product(calls.items(), grammars.items()):
            rows.append(row(f"{code}: {kind}{note}", grammar, own))
    publish("near-names", _HEADING, rows)


def size_table(folder: Path) -> None:
    chance, rows = random.Random(0), []
    english = [
        w
        for w in load_phone_model("en").language.lexicon.entries()
        if w.isalpha() and 4 < len(w) < 10
    ]
    syllables = [consonant + vowel for consonant in "bdfglmnprstz" for vowel in "aeiou"]
    invented = sorted({"".join(chance.choices(syllables, k=3)) for _ in range(20_000)})
    for title, language, words, size in (
        ("en, lexicon words", "en", english, 500),
        ("en, lexicon words", "en", english, 5000),
        ("en, lexicon words", "en", english, 50_000),
        ("en, every name guessed", "en", invented, 5000),
        ("es, invented words", "es", invented, 5000),
    ):
        office = Office(language, lexicon_names(words, size, chance))
        path, began = office.write(folder / "large.csv"), time.process_time()
        grammar = Grammar.from_directory(path, language)
        load_s = time.process_time() - began
        calls = [say(office.request(chance)[0], language, chance)[:-RATE_HZ] for _ in range(30)]
        began = time.process_time()
        for samples in calls:
            results(Recognizer(grammar), samples)
        speed = sum(map(len, calls)) / RATE_HZ / (time.process_time() - began)
        rows.append([title, size, f"{load_s:.2f}", round(speed)])
    publish("directory-size", ("names", "people", "seconds to load", "times real time"), rows)


def check_table() -> None:
    chance, clips = np.random.default_rng(0), dev_set("en-digits-phone")
    speakers = sorted({clip.speaker for clip in clips})
    codes: list[Clip] = []
    digits_of = numbers_of("en").digits_of
    while len(codes) < _CODES:
        own = [clip for clip in clips if clip.speaker == speakers[len(codes) % len(speakers)]]
        code = joined([own[index] for index in chance.integers(len(own), size=8)], 0.1)
        codes += [code] if luhn_fits(digits_of(code.words)) else []
    noises = [clip.sound for clip in dev_set("noise") if clip.samples.any()]
    audio = [noisy.samples for noisy in with_noise((code.sound for code in codes), noises, 20)]
    grammar, rows = Grammar("( " + "$oido.digit " * 8 + ")"), []
    for threshold in (0, 0.5):
        for check in (None, "luhn"):
            heard = (
                results(Recognizer(grammar, threshold=threshold, check=check), a) for a in audio
            )
            found = [digits_of(accepted_text(own).split()) for own in heard]
            right = sum(
                digits == digits_of(c.words) for digits, c in zip(found, codes, strict=True)
            )
            counts = right, _CODES - right - found.count(""), found.count("")
            title = "Luhn, N = 10" if check else "no check"
            title += f", rejection {'on' if threshold else 'off'}"
            rows.append([title, *(100 * count / _CODES for count in counts)])
    publish("check", ("", "right", "wrong", "rejected"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if wanted("requests"):
            requests_table(Path(folder))
        if wanted("near-names"):
            near_names_table(Path(folder))
        if wanted("directory-size"):
            size_table(Path(folder))
    if wanted("check"):
        check_table()


if __name__ == "__main__":
    main()
