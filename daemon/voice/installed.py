"""Fetches Piper's voices, and finds those that have been fetched."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from oido.daemon.voice.phonemes import voice_rules
from oido.errors import EndpointError, OidoError, require
from oido.files.atomic import replacing
from oido.languages import languages

_REPOSITORY = "rhasspy/piper-voices"
_NAME = re.compile(r"(([a-z]{2,3})_[A-Z]{2})-(\w+)-(x_low|low|medium|high)")


def folders() -> list[Path]:
    """The user's own, and then the system's, by the XDG Base Directory Specification."""
    own = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")  # noqa: PTH111
    shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    return [Path(folder, "oido", "voices") for folder in (own, *shared.split(":")) if folder]


def is_piper_name(voice: str) -> bool:
    return bool(_NAME.fullmatch(voice))


def piper_file(voice: str | None, language: str) -> Path | None:
    """Return the .onnx that `voice` names. With no name: the language's, if one is installed."""
    if voice and voice.lower().endswith(".onnx"):
        return Path(voice)
    if voice and not is_piper_name(voice):
        return None
    names = [voice] if voice else [voice_rules(language).piper_voice, f"{language}_*"]
    for name in filter(None, names):
        for folder in filter(os.path.isdir, folders()):
            for path in sorted(folder.glob(f"{name}.onnx")):
                return path
    if voice:
        raise OidoError(f"the voice {voice} is not installed; run: oido voice install {voice}")
    return None


def install(voice: str, folder: Path) -> Path:
    """`voice` is a Piper voice's name, or a language's code for the one that is recommended."""
    name = voice_rules(voice).piper_voice if voice in languages() else voice
    if not (parts := _NAME.fullmatch(name)):
        advice = f"{', '.join(languages())}, or a name like en_US-john-medium"
        raise OidoError(f"{voice!r} is no voice of Piper's; give {advice}")
    require("piper", "piper", "huggingface_hub")
    from huggingface_hub import hf_hub_download

    region, language, speaker, quality = parts.groups()
    with tempfile.TemporaryDirectory(prefix="oido-") as scratch:
        for file in (f"{name}.onnx.json", f"{name}.onnx"):  # it counts once the second is there
            remote = f"{language}/{region}/{speaker}/{quality}/{file}"
            try:
                fetched = hf_hub_download(_REPOSITORY, remote, local_dir=scratch)
            except Exception as cause:  # those of the hub and of HTTP have no common base
                reason = str(cause).strip().partition("\n")[0]
                raise EndpointError(f"cannot fetch {file} from {_REPOSITORY}: {reason}") from None
            with Path(fetched).open("rb") as source, replacing(folder / file) as target:
                shutil.copyfileobj(source, target)
    return folder / f"{name}.onnx"
