"""Opens the source that the settings name."""

from pathlib import Path

from oido.config import Settings
from oido.daemon.audio.sources import FileSource, PipeSource, Source

_PIPE_RATE_HZ = 16_000


def input_name(settings: Settings) -> str:
    """A daemon that serves calls opens no microphone unless it is told to."""
    only_dials = settings.sip_account and not (settings.attendant or settings.app)
    has_ports = settings.audiosocket or settings.wyoming or (settings.uses_sip and not only_dials)
    return settings.input or ("none" if has_ports else "mic")


def open_source(settings: Settings) -> Source:
    name = input_name(settings)
    kind, _, device = name.partition(":")
    if name == "-":
        return PipeSource(0, settings.rate or _PIPE_RATE_HZ)
    if name.lower() == "none":
        return Source()
    if kind.lower() == "mic":
        from oido.daemon.audio.microphone import MicrophoneSource

        return MicrophoneSource(device, settings.rate)
    return FileSource(Path(name))
