"""oido voice"""

import sys
from argparse import Namespace
from pathlib import Path

from oido.daemon.voice import installed
from oido.daemon.voice.piper import Piper
from oido.errors import OidoError

_SYSTEM_FOLDER = Path("/usr/local/share/oido/voices")


def run(arguments: Namespace) -> int:
    folder = _SYSTEM_FOLDER if arguments.system else installed.folders()[0]
    for name in arguments.voices or ["en"]:
        path = installed.install(name, folder)
        voice = Piper(path)
        try:
            voice.speak("a")
        except OidoError:
            path.unlink()  # or the daemon would choose it
            raise
        finally:
            voice.stop()
        print(f"Installed {path}")
    print("Start or reload `oido serve` to speak with it.", file=sys.stderr)
    return 0
