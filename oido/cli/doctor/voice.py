"""Has the voice say a word, in silence."""

import shutil
from collections.abc import Iterator
from importlib.util import find_spec

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import Installation
from oido.config import Settings
from oido.daemon.audio.opening import input_name
from oido.daemon.voice.installed import is_piper_name, piper_file
from oido.daemon.voice.voice import open_voice
from oido.decoder import load_model
from oido.errors import OidoError, how_to_install


def has_a_voice(settings: Settings) -> bool:
    try:
        open_voice(settings.voice, load_model(settings.model).language_code)
    except OidoError:
        return False
    return True


def check_voice(found: Installation) -> Iterator[Finding]:
    settings = found.settings
    answers_calls = settings.attendant or settings.app
    is_switchboard = input_name(settings).lower().startswith("mic") and settings.switchboard.speak
    if not (answers_calls or settings.voice or (is_switchboard and settings.directory)):
        yield Finding.ok("not used, since nobody is spoken to")
        return
    try:
        language = load_model(settings.model).language_code
    except OidoError:
        return  # the check of the list reports that
    steps = [] if find_spec("piper") else [how_to_install("piper")]
    command = "sudo oido voice install --system" if found.is_service else "oido voice install"
    wanted = settings.voice if is_piper_name(settings.voice or "") else language
    get_piper = ", ".join([*steps, f"run `{command} {wanted}`", f"and {found.reload}"])
    try:
        path = piper_file(settings.voice, language)
        voice = open_voice(settings.voice, language)
        voice.speak("1")
    except OidoError as error:
        remedy = "run `sudo apt install espeak-ng`"
        if shutil.which("espeak-ng"):
            remedy = f"correct or remove {found.setting('voice')}; for a neural one, {get_piper}"
        yield (Finding.fault if answers_calls else Finding.warning)(error, remedy)
        return
    status = found.daemon.status if found.daemon else {}
    if status.get("fault") and status["state"] != "no_microphone":
        yield Finding.fault(status["fault"], f"it works here, so {found.restart}")
    elif path and voice.alphabet == "espeak":
        yield Finding.warning(f"{path} does not work, and espeak-ng speaks for it", get_piper)
    elif path or settings.voice:
        yield Finding.ok(f"{path.stem if path else settings.voice} speaks")
    else:
        yield Finding.warning("espeak-ng speaks, which callers find hard to follow", get_piper)
