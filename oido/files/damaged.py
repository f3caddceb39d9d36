"""Moves a damaged file out of the way, so that a service can go on and nothing is lost."""

import itertools
import os
import time
from collections.abc import Sequence
from pathlib import Path


def set_aside(path: Path, companions: Sequence[str] = ()) -> Path:
    """Return its new path, such as `token.damaged-20260131-0915`. Raises OSError.

    `companions` are the endings of files that belong with it, such as SQLite's "-wal".
    """
    stem = f"{path.name}.damaged-{time.strftime('%Y%m%d-%H%M')}"
    names = (f"{stem}.{count}" if count else stem for count in itertools.count())
    aside = next(each for each in map(path.with_name, names) if not os.path.lexists(each))
    path.rename(aside)
    for ending in companions:
        if os.path.lexists(companion := path.with_name(path.name + ending)):
            companion.rename(aside.with_name(aside.name + ending))
    return aside
