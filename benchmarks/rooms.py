"""Names, orders and numbers as a microphone hears them: in rooms, in noise, among other voices."""

import itertools
from collections.abc import Callable, Iterator

import names
from harness import Clip, arguments, model, publish, publish_calibration, speak, wanted
from scenes import before_talk, in_kitchen, in_rooms, wide_set
from scoring import JUDGED, outcomes, share

from oido.decoder import Grammar
from oido.dsp.resample import WIDE_RATE_HZ

_KITCHEN_DB = (6, 9, 12, 15, 18, 21, 24)
_TENS = "thirty forty fifty sixty seventy eighty ninety"
_TEENS = "thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
_COUNTED = "minutes", "miles", "nights", "seconds", "dollars", "euros"
_UNTAUGHT_VOICES = "rms", "en-us+m3", "en-us+f2", "en-gb+m7"


def accepted_rows(name: str, scenes: dict[str, list[Clip]]) -> Iterator[list[object]]:
    grammar = Grammar.from_file(arguments().dev / name / "task.gram", model("en"))
    for title, clips in scenes.items():
        found = outcomes(grammar, clips)
        yield [f"{name}, {title}", len(clips), share(found, True), share(found, False)]


def orders_table() -> None:
    clips = wide_set("en-orders")
    scenes = {
        "close": clips,
        "kitchen": in_kitchen(clips, _KITCHEN_DB),
        "in rooms": in_rooms(clips),
    }
    publish("orders", ("said", "files", "right", "wrong"), accepted_rows("en-orders", scenes))


def talk_table() -> None:
    clips = wide_set("en-strings") * 2
    scenes = {f"talk {-db} dB down": before_talk(clips, db) for db in (-30, -20)}
    publish("talk", ("said", "files", "right", "wrong"), accepted_rows("en-strings", scenes))


def teens_table() -> None:
    numbers = f"{_TENS} {_TEENS}".split()
    grammar = Grammar(f"( {' | '.join(numbers)} ) ( {' | '.join(_COUNTED)} )", model("en"))
    rows: list[list[object]] = []
    pooled = []
    for voice in _UNTAUGHT_VOICES:
        clips = [
            Clip(speak(" ".join(words), voice, rate_hz=WIDE_RATE_HZ), words, rate_hz=WIDE_RATE_HZ)
            for words in itertools.product(numbers, _COUNTED)
        ]
        found = outcomes(grammar, clips)
        pooled += found
        rows.append([voice, len(found), share(found, True), share(found, False, sure=True)])
    rows.append(["all", len(pooled), share(pooled, True), share(pooled, False, sure=True)])
    publish("teens", ("synthetic voice", "phrases", "right", "sure and wrong"), rows)


TABLES: dict[str, Callable[[], None]] = {
    **names.TABLES,
    "orders": orders_table,
    "talk": talk_table,
}

if __name__ == "__main__":
    for table, make in TABLES.items():
        if wanted(table):
            make()
    if wanted("calibration"):
        publish_calibration("calibration-rooms", JUDGED)
    if wanted("teens"):
        teens_table()
