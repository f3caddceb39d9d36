"""oido console"""

import os
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from oido.cli.connection import keys_of
from oido.cli.instances import followed
from oido.cli.settings import settings_from
from oido.clients import Subscriber
from oido.daemon.voice.phonemes import as_spoken, as_text
from oido.daemon.voice.voice import open_voice
from oido.dsp.resample import RATE_HZ, Sound
from oido.errors import require

if TYPE_CHECKING:
    from oido.clients.console.link import Setup


def run(arguments: Namespace) -> int:
    require("console", "aiohttp", "prometheus_client", "tomlkit")
    from oido.clients.console.cluster.member import Member
    from oido.clients.console.link import Link
    from oido.clients.console.server import serve

    settings = settings_from(arguments)
    keys = keys_of(settings)
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    daemons = [
        Member(name, Link(control, keys), partial(Subscriber, events, control, keys=keys))
        for name, (events, control) in followed(settings).items()
    ]
    serve(
        arguments.listen,
        arguments.data or state / "oido" / "console",
        arguments.allow_host or (),
        daemons,
        _Voice(),
    )
    return 0


class _Voice:
    def say_name(self, words: Sequence[tuple[str, tuple[str, ...]]], setup: "Setup") -> Sound:
        voice = open_voice(setup.voice, setup.language)
        return Sound(voice.speak(as_spoken(words, setup.language, voice.alphabet)), RATE_HZ)

    def say_text(self, text: str, language: str, setup: "Setup") -> Sound:
        voice = open_voice(setup.voice if language == setup.language else None, language)
        return Sound(voice.speak(as_text(text)), RATE_HZ)
