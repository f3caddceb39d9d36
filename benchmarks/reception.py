"""What callers really say, to an attendant with an office file: by telephone, through its session.

--cases names a clinic's folder, with staff.csv, office.toml and the recordings of clinic_cases.py.
"""

from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np
from attendant import delays, script
from callers import HANG_UP, Record, Reply, Utterance, converse
from clinic_cases import attendant_of, case_rows, clinic, phrase_rows
from harness import Clip, arguments, as_recorded, publish, wanted

from oido.daemon.task import Task
from oido.events import Prompt, Result

_OFFERS = "confirm", "which", "connecting"
_NAME_SETS = "en-names", "en-surnames-1"


def first_turn(task: Task, said: Utterance, seed: int) -> Record:
    """The caller says one thing after the greeting, hears the reply out, and hangs up."""
    turns: list[Reply] = [HANG_UP, said]
    return converse(task, lambda _: turns.pop() if turns else None, np.random.default_rng(seed))


def replies(record: Record) -> list[Prompt]:
    return [event for event in record.events if isinstance(event, Prompt)][1:]


def has_dead_air(record: Record, task: Task) -> bool:
    """Whether the last that the caller heard was nothing, or the words for a silent caller."""
    assert task.attendant
    texts = [prompt.text for prompt in replies(record)]
    return texts[-1:] in ([], [task.attendant.script.prompts.text("silence")])


def talk_row(name: str, clips: Sequence[Clip], task: Task) -> list[object]:
    """Talk has pauses, so the caller goes on to the end of the recording."""
    whole = (Utterance.of(*clip.sound) for clip in clips)
    records = [
        first_turn(task, Utterance(each.samples, 0, len(each.samples)), seed)
        for seed, each in enumerate(whole)
    ]
    shares = (
        (any(prompt.kind in _OFFERS for prompt in replies(record)) for record in records),
        (any(prompt.kind == "connecting" for prompt in replies(record)) for record in records),
        (has_dead_air(record, task) for record in records),
    )
    return [name, len(records), *(100 * fmean(each) for each in shares)]


def talk_rows() -> list[list[object]]:
    task, every = clinic(), arguments().every
    other = as_recorded("en-other")
    sets = {
        "coffee orders": as_recorded("en-orders"),
        "read sentences": [clip for clip in other if len(clip.words) > 1],
        "single words": [clip for clip in other if len(clip.words) == 1],
    }
    return [talk_row(name, clips[::every], task) for name, clips in sets.items()]


def name_calls(name: str, has_office: bool) -> list[tuple[Clip, Record]]:
    office = arguments().cases / "office.toml" if has_office else None
    task = attendant_of(arguments().dev / name / "staff.csv", office)
    calls = []
    for seed, clip in enumerate(as_recorded(name)[:: arguments().every]):
        chance = np.random.default_rng(seed)
        calls.append((clip, converse(task, _until_reached(clip, chance), chance)))
    return calls


def _until_reached(clip: Clip, chance: np.random.Generator) -> Callable[[Prompt], Reply]:
    """A caller who is invited to spell gives up, so that the figure is of the spoken name."""
    reply_to = script(clip, chance, keys="")
    return lambda prompt: HANG_UP if prompt.kind == "spell" else reply_to(prompt)


def name_row(name: str, calls: Sequence[tuple[Clip, Record]]) -> list[object]:
    def is_offered(clip: Clip, record: Record) -> bool:
        """At the first turn: alone, or among those of one name."""
        wanted_one, (first, *_) = clip.slots["extension"], replies(record)
        result = next((e for e in record.events if isinstance(e, Result)), None)
        among = result.slots.get("candidates", []) if result and first.kind == "which" else []
        return wanted_one in (first.extension, *(each["extension"] for each in among))

    ends = [(clip.slots["extension"], record.call) for clip, record in calls if record.call]
    shares = (
        (is_offered(*call) for call in calls),
        (call.extension == right for right, call in ends),
        (call.outcome == "connected" and call.extension != right for right, call in ends),
    )
    return [name, len(calls), *(100 * fmean(each) for each in shares)]


def main() -> None:
    if not arguments().cases:
        print("Skipped: this needs --cases FOLDER.")
        return
    if wanted("reception-cases"):
        publish("reception-cases", ("recording", "should", "does", "right"), case_rows())
    if wanted("reception-phrases"):
        columns = "phrases", "language", "calls", "% understood", "% put through wrongly"
        publish("reception-phrases", columns, phrase_rows())
    if wanted("reception-talk"):
        columns = "speech", "calls", "% offered anybody", "% being put through", "% dead air"
        publish("reception-talk", columns, talk_rows())
    if wanted("reception-names"):
        rows, waits = [], []
        for name in _NAME_SETS:
            for has_office in (False, True):
                calls = name_calls(name, has_office)
                rows.append(name_row(name + ", with the office file" * has_office, calls))
            seconds = [each for _, record in calls for each in record.reply_s]
            waits.append(delays(f"{name}, with the office file", seconds, 800))
        columns = "callers", "calls", "% dialled or offered at once", "% reached", "% wrong"
        publish("reception-names", columns, rows)
        columns = "from the end of speech", "replies", "median ms", "95th percentile", "aim"
        publish("reception-delay", (*columns, "% within it"), waits)


if __name__ == "__main__":
    main()
