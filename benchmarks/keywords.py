"""Key phrases by telephone: real orders routed by their drink, and false alarms in read speech."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import soxr
import sphinx
from harness import Clip, arguments, as_recorded, model, pcm, publish, wanted
from scenes import by_telephone

from oido.decoder import Grammar
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.events import Result
from oido.training.corpus.audio_cache import load_sound
from oido.training.corpus.recordings import read_corpus
from oido.training.evaluation import attempt
from oido.training.pipeline import is_held_out

# All have six phones or more.
_OFFICE_PHRASES = (
    "appointment", "prescription", "emergency", "pharmacy", "insurance", "test results",
    "opening hours", "customer service", "accounts", "delivery", "complaint", "reception",
    "technical support", "my order", "payment", "manager", "invoice number", "representative",
)  # fmt: skip
_LEAST_PHONES = 6


class Detection(NamedTuple):
    phrase: str
    score: float


def read_speech() -> Iterator[Clip]:
    """Yield LibriSpeech's speakers from whom the network did not learn, by telephone."""
    recordings = read_corpus(arguments().dev.parent / "train" / "en")
    unheard = [r for r in recordings if "librispeech" in r.audio.parts and is_held_out(r.speaker)]
    for recording in unheard[:: arguments().every]:
        samples, rate_hz = load_sound(recording.audio)
        yield from by_telephone([Clip(samples, recording.words, rate_hz=rate_hz)])


def accepted(grammar: Grammar, clip: Clip) -> list[Result]:
    return [r for r in attempt(grammar, clip.sound, (), DEFAULT_THRESHOLD).results if r.accepted]


def spotted(grammar: Grammar, clip: Clip) -> list[str]:
    return [word.word for result in accepted(grammar, clip) for word in result.words]


def was_said(phrase: str, clip: Clip) -> bool:
    """A plural counts as the phrase."""
    return f" {phrase}" in f" {' '.join(clip.words)}"


def as_routes(drinks: Sequence[str]) -> Grammar:
    routes = (f'[[route]]\nname = "{d}"\nextension = "{n}"\n' for n, d in enumerate(drinks, 500))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "office.toml").write_text("".join(routes))
        return Grammar.from_office(path, model("en"))


def shares(found: Iterable[set[str]], orders: Sequence[Clip]) -> list[float]:
    """Return the per cent of orders with only their own drink, and with any other."""
    pairs = [(own, {clip.slots["coffeeDrink"]}) for own, clip in zip(found, orders, strict=True)]
    return [
        100 * fmean(own == drink for own, drink in pairs),
        100 * fmean(bool(own - drink) for own, drink in pairs),
    ]


class SphinxSpotter:
    """PocketSphinx's keyword search, at a threshold so low that any other can be set later."""

    def __init__(self, phrases: Sequence[str]) -> None:
        guesses = Grammar.from_sentences(phrases, model("en")).guesses
        self._decoder = sphinx.open_spotter(phrases, guesses)

    def detect(self, clip: Clip) -> list[Detection]:
        sphinx.decode(self._decoder, pcm(soxr.resample(clip.samples, clip.rate_hz, sphinx.RATE_HZ)))
        return [Detection(each.word.strip(), each.prob) for each in self._decoder.seg() or ()]


def sphinx_shares(
    orders: Sequence[Clip], drinks: Sequence[str], allowed: Counter[str]
) -> list[float]:
    """Each drink gets the lowest threshold at which it has no more false alarms than `allowed`."""
    spotter = SphinxSpotter(drinks)
    alarms = [d for c in read_speech() for d in spotter.detect(c) if not was_said(d.phrase, c)]
    thresholds = {}
    for drink in drinks:
        scores = sorted((alarm.score for alarm in alarms if alarm.phrase == drink), reverse=True)
        thresholds[drink] = [*scores[allowed[drink] :], 0][0]
    found = []
    for clip in orders:
        passed = [d for d in spotter.detect(clip) if d.score > thresholds[d.phrase]]
        # "Coffee" is found in every "iced coffee" too.
        whole = [d for d in passed if not any(o.phrase.endswith(f" {d.phrase}") for o in passed)]
        found.append({max(whole, key=lambda d: d.score).phrase} if whole else set())
    return shares(found, orders)


def main() -> None:
    orders = by_telephone(as_recorded("en-orders"))
    drinks = sorted({clip.slots["coffeeDrink"] for clip in orders})
    phrases = [*drinks, *_OFFICE_PHRASES]
    grammar, alarms, hours = Grammar.from_keywords(phrases, model("en")), Counter[str](), 0.0
    for clip in read_speech():
        alarms.update(phrase for phrase in spotted(grammar, clip) if not was_said(phrase, clip))
        hours += len(clip.samples) / clip.rate_hz / 3600
    assert grammar.key_phrases
    phones = {
        phrase: sum(len(word[0].units) for word in words)
        for phrase, words in zip(phrases, grammar.key_phrases.words, strict=True)
    }
    groups = {
        "six phones or more": [p for p in phrases if phones[p] >= _LEAST_PHONES],
        "fewer": [p for p in phrases if phones[p] < _LEAST_PHONES],
    }
    rates = {title: [alarms[phrase] / hours for phrase in own] for title, own in groups.items()}
    heading = "key phrases", "phrases", "hours of speech", "false alarms an hour, mean", "worst"
    publish(
        "false-alarms", heading, [[t, len(r), hours, fmean(r), max(r)] for t, r in rates.items()]
    )

    routes, listed = as_routes(drinks), Grammar.from_keywords(drinks, model("en"))
    routed = (
        {drinks[int(r.slots["extension"]) - 500] for r in accepted(routes, c)} for c in orders
    )
    rows = [
        ["oido, as an office's routes", *shares(routed, orders)],
        ["oido, as keywords", *shares(({*spotted(listed, clip)} for clip in orders), orders)],
    ]
    if wanted("sphinx"):
        rows.append(["PocketSphinx's keyword search", *sphinx_shares(orders, drinks, alarms)])
    publish("drinks", (f"{len(orders)} orders", "right", "wrong"), rows)


if __name__ == "__main__":
    main()
