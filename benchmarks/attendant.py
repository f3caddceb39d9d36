"""Scripted callers, made of real recordings, against the attendant: faster than real time."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from callers import Record, Reply, Utterance, converse
from harness import Clip, arguments, as_recorded, dev_set, model_path, publish, wanted

from oido.config import Settings
from oido.daemon.task import Task
from oido.dsp.arrays import Floats
from oido.dsp.resample import WIDE_RATE_HZ, resample
from oido.events import Prompt, Speech
from oido.training.augment.rooms import from_direct_path

_KEYS = str.maketrans("abcdefghijklmnopqrstuvwxyz", "22233344455566677778889999")
_ECHO_CALLS = 100
_MOST_TURNS = 3
_OUTCOMES = "right within 3 turns", "right later", "wrong", "operator", "turns", "seconds"


def attendant_of(staff: str, prompts: Path | None = None) -> Task:
    directory = arguments().dev / "en-names" / staff
    settings = Settings(model_path("en"), directory=directory, audiosocket="-", prompts=prompts)
    return Task.load_attendant(settings, "extension")


def script(clip: Clip, chance: np.random.Generator, keys: str) -> Callable[[Prompt], Reply]:
    """Asked again, the caller says the very same recording: the hardest way to repeat oneself."""

    def answer(word: str) -> Reply:
        clips = [each for each in as_recorded("en-other") if each.words == (word,)]
        return Utterance.of(*clips[chance.integers(len(clips))].sound)

    def reply_to(prompt: Prompt) -> Reply:
        right = prompt.extension == clip.slots["extension"]
        if prompt.kind == "confirm":
            return answer("yes" if right else "no")
        if prompt.kind == "connecting":
            return None if right else answer("no")
        if prompt.kind == "spell" and keys:
            return keys
        return None if prompt.kind == "operator" else Utterance.of(*clip.sound)

    return reply_to


def ring(
    task: Task,
    keys: bool = True,
    echo: bool = False,
    barges_in: bool = False,
    in_rooms: bool = False,
) -> list[Record]:
    lines = (arguments().dev / "en-names" / "staff.csv").read_text().splitlines()
    surnames = {row[1]: row[0].split()[-1].lower() for row in (n.split(",") for n in lines)}
    records = []
    for number, clip in enumerate(callers()):
        chance = np.random.default_rng(number)
        keyed = surnames[clip.slots["extension"]].translate(_KEYS) + "#" if keys else ""
        barge_in_s = chance.uniform(0.2, 1.8) if barges_in else None
        reply_to, room = script(clip, chance, keyed), room_of(number) if in_rooms else None
        records.append(converse(task, reply_to, chance, echo or in_rooms, barge_in_s, room))
    return records


def room_of(number: int) -> Floats:
    """Return one of the real rooms' responses at 8 kHz, from its direct sound, with unit energy."""
    rooms = dev_set("rooms", WIDE_RATE_HZ)
    response = resample(from_direct_path(rooms[number % len(rooms)].samples), WIDE_RATE_HZ)
    return np.asarray(response / np.linalg.norm(response))


def callers() -> list[Clip]:
    return as_recorded("en-names")[:: arguments().every]


def outcomes(name: str, records: Sequence[Record]) -> list[object]:
    calls = [record.call for record in records if record.call]
    pairs = zip(calls, callers(), strict=True)
    right = [call for call, clip in pairs if call.extension == clip.slots["extension"]]
    soon = sum(call.turns <= _MOST_TURNS for call in right)
    operator = sum(call.outcome == "operator" for call in calls)
    counts = soon, len(right) - soon, len(calls) - len(right) - operator, operator
    turns, seconds = fmean(c.turns for c in calls), fmean(c.seconds for c in calls)
    return [name, len(calls), *(100 * n / len(calls) for n in counts), f"{turns:.2f}", seconds]


def delays(name: str, seconds: Sequence[float], limit_ms: int) -> list[object]:
    ms = 1000 * np.array(seconds).round(3)
    quantiles = (round(each) for each in np.quantile(ms, (0.5, 0.95)))
    return [name, len(ms), *quantiles, limit_ms, float(100 * np.mean(ms <= limit_ms))]


def echo_alone(in_rooms: bool) -> list[object]:
    """Both prompts that a silent caller hears name somebody."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write('greeting = "Colin Jarvis. Athena Marsh. Say a name, such as Josh Dodd."\n')
        file.write('silence = "Operator. Yes. Vincent Walker."')
        file.flush()
        task = attendant_of("staff.csv", Path(file.name))
    seeds = range(0, _ECHO_CALLS, arguments().every)
    rooms = (room_of(n) if in_rooms else None for n in range(len(seeds)))
    records = [
        converse(task, lambda _: None, np.random.default_rng(seed), True, room=room)
        for seed, room in zip(seeds, rooms, strict=True)
    ]
    stopped = sum(any(isinstance(e, Speech) for e in record.events) for record in records)
    offered = sum(any(isinstance(e, Prompt) and e.extension for e in r.events) for r in records)
    return ["speakerphone" if in_rooms else "line", len(records), stopped, offered]


def main() -> None:
    if wanted("attendant"):
        task = attendant_of("staff.csv")
        waiting, barging = ring(task), ring(task, echo=True, barges_in=True)
        rows = [
            outcomes("wait for the prompt", waiting),
            outcomes("wait, and never use keys", ring(task, keys=False)),
            outcomes("barge in, with echo", barging),
            outcomes("ask for somebody unlisted", ring(attendant_of("others.csv"))),
        ]
        publish("attendant", ("callers who", "calls", *_OUTCOMES), rows)
        stops = [record.stop_s for record in barging if record.stop_s is not None]
        rows = [
            delays("end of speech to the reply", [s for r in waiting for s in r.reply_s], 400),
            delays("start of speech to the greeting's end", stops, 300),
        ]
        columns = "times", "median ms", "95th percentile", "aim", "% within it"
        publish("attendant-delay", ("from", *columns), rows)
    if wanted("attendant-speakerphone"):
        task = attendant_of("staff.csv")
        rows = [
            outcomes("wait, no echo", ring(task)),
            outcomes("wait, speakerphone", ring(task, in_rooms=True)),
            outcomes("barge in, no echo", ring(task, barges_in=True)),
            outcomes("barge in, speakerphone", ring(task, barges_in=True, in_rooms=True)),
        ]
        publish("attendant-speakerphone", ("callers who", "calls", *_OUTCOMES), rows)
    if wanted("attendant-echo"):
        rows = [echo_alone(in_rooms) for in_rooms in (False, True)]
        publish("attendant-echo", ("echo", "calls", "interrupted", "offered somebody"), rows)


if __name__ == "__main__":
    main()
