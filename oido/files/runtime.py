"""Where the default sockets are."""

import os
from pathlib import Path

from oido.errors import EndpointError


def runtime_folder() -> Path:
    """The user's own place for the default sockets."""
    if base := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(base) / "oido"
    return Path(os.environ.get("TMPDIR") or "/tmp") / f"oido-{os.getuid()}"


def default_endpoint(name: str) -> str:
    """`name` is "events" or "control"."""
    folder = runtime_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        owner = folder.lstat().st_uid
    except OSError as cause:
        raise EndpointError(f"cannot use {folder} for sockets: {cause.strerror}") from None
    if owner != os.getuid():
        raise EndpointError(f"{folder} belongs to another user; name the endpoints yourself")
    return f"ipc://{folder / name}"
