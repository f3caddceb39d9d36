"""Whom the switchboard answers at a microphone, when it has asked nothing."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Clip, arguments, dev_set, in_room, publish
from two_languages import office_file

from oido.config import Settings
from oido.daemon.microphone_desk import prepare_conversation
from oido.daemon.task import Task
from oido.dialogue.microphone import MicrophoneDialogue
from oido.dsp.resample import WIDE_RATE_HZ
from oido.events import Result

_SENTENCES = 40
_LEAST_WORDS = 4


def resting_task(staff: Path, has_office: bool) -> Task:
    with TemporaryDirectory() as folder:
        office = office_file(Path(folder), ["en", "es"]) if has_office else None
        task = Task.load(Settings(directory=staff, office=office), "extension")
    return prepare_conversation(task).tasks["en", "rest"]


def results_of(task: Task, clip: Clip) -> list[Result]:
    audio = in_room(clip.samples, 0.5, 2.5, rate_hz=WIDE_RATE_HZ)
    return [e for e in task.recognizer(WIDE_RATE_HZ).feed(audio) if isinstance(e, Result)]


def row(name: str, task: Task, clips: Sequence[Clip]) -> list[object]:
    replies = []
    for clip in clips:
        dialogue = MicrophoneDialogue(task.settings.switchboard.sure)
        dialogue.has_operator = True
        replies.append([move.kind for move in map(dialogue.hear, results_of(task, clip)) if move])
    dialled = sum(bool({"dialling", "operator"} & set(own)) for own in replies)
    office = "yes" if task.settings.office else "no"
    return [name, office, len(clips), sum(map(bool, replies)), dialled]


def spread(clips: Sequence[Clip]) -> Sequence[Clip]:
    return clips[:: max(1, len(clips) // _SENTENCES)][: _SENTENCES : arguments().every]


def main() -> None:
    read = [c for c in dev_set("en-other", WIDE_RATE_HZ) if len(c.words) >= _LEAST_WORDS]
    sets = {
        "overheard: sentences of en-other": spread(read),
        "overheard: en-orders": spread(dev_set("en-orders", WIDE_RATE_HZ)),
        "meant for it: en-names": spread(dev_set("en-names", WIDE_RATE_HZ)),
    }
    staff = arguments().dev / "en-names" / "staff.csv"
    tasks = [resting_task(staff, has_office) for has_office in (False, True)]
    rows = (row(name, task, clips) for name, clips in sets.items() for task in tasks)
    publish("bystanders", ("speech", "office file", "recordings", "answered", "dialled"), rows)


if __name__ == "__main__":
    main()
