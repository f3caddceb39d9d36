"""Tells the console how the daemon is set up. No secret is among it."""

from pathlib import Path
from typing import Any

from oido.daemon.administration.changes import revision_of, source_of
from oido.daemon.administration.staff_file import StaffFile
from oido.daemon.kept_files import list_path, office_path, takes_a_list
from oido.daemon.task import Task
from oido.directory.lists.source import stamp_of
from oido.directory.lists.voicemail import without_pins
from oido.files.text import read_text
from oido.models import SHIPPED
from oido.office.reader import MAX_OFFICE_BYTES


def describe(task: Task) -> dict[str, Any]:
    settings, source = task.settings, task.source
    path = list_path(settings) if takes_a_list(settings) else None
    revision = revision_of(path) if path else ""
    loaded = "+".join(source.stamps if source else ("", "", ""))
    is_replaced = source is not None and task.directory is None  # by `set_grammar`
    language = task.grammar.model.language_code  # the office file may put another one first
    voice_is_a_file = settings.voice and settings.voice.lower().endswith(".onnx")
    return {
        "model": language if settings.model in SHIPPED else _absolute(settings.model),
        "language": language,
        "directory": _absolute(path),
        "dictionary": _absolute(settings.dictionary),
        "columns": settings.columns,
        "strict": settings.strict,
        "wake_word": settings.wake_word,
        "sure": settings.switchboard.sure,
        "voice": _absolute(settings.voice) if voice_is_a_file else settings.voice,
        "takes_calls": settings.serves_calls,
        "attends": task.attendant is not None,
        "operator": settings.operator,
        "prompts": _absolute(settings.prompts),
        "revision": revision,
        "loaded": f"{loaded}+{task.office_stamp}",
        "in_force": revision == loaded and not is_replaced,
        "has_list": bool(source and source.content is not None),
        "has_file": bool(stamp_of(path)),
        "has_previous": bool(path and StaffFile(path).previous),
        "has_office": settings.office is not None,
    }


def get_directory(task: Task, which: str) -> dict[str, Any]:
    """`which` is "previous", "on_disk" or "in_force". Without a list, the content is None."""
    source = source_of(task)
    if which == "in_force":
        content = source.content and without_pins(source.content)
    else:
        content = StaffFile(source.path).read(previous=which == "previous")
    amendments = source.amendments
    return {
        "content": content,
        "learnt": [each.to_map() for each in source.learnt],
        "amendments": amendments.to_map() | {"damage": amendments.damage},
    }


def get_office(task: Task) -> dict[str, Any]:
    """Return the file as it is on disk."""
    source_of(task)  # refuses a daemon that is no switchboard
    stamp = stamp_of(path := office_path(task.settings))
    return {
        "path": _absolute(path),
        "text": read_text(path, MAX_OFFICE_BYTES) if stamp else "",
        "revision": stamp,
        "in_force": stamp == task.office_stamp,
    }


def _absolute(path: str | Path | None) -> str | None:
    return str(Path(path).absolute()) if path else None
