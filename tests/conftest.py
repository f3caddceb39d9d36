import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import DIGITS, OIDO, STAFF

from oido.decoder import Grammar, load_model

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("OIDO_EXAMPLES", 60)),
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def english():
    return load_model("en")


@pytest.fixture(scope="session")
def spanish():
    return load_model("es")


@pytest.fixture(scope="session")
def four_digits(english):
    return Grammar(f"{DIGITS} ( $digit $digit $digit $digit )", english)


@pytest.fixture(scope="session")
def digit_loop(english):
    return Grammar(f"{DIGITS} ( < $digit > )", english)


@pytest.fixture(scope="session")
def corpus():
    if not (folder := os.environ.get("OIDO_CORPUS")):
        pytest.skip("set OIDO_CORPUS to the corpus of real speech")
    return Path(folder)


@pytest.fixture(autouse=True, scope="session")
def _no_installed_voice(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("XDG_DATA_HOME", "XDG_DATA_DIRS", "XDG_CACHE_HOME", "XDG_STATE_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp("xdg")))
        yield


@pytest.fixture(autouse=True)
def runtime(monkeypatch):
    """Keeps default sockets private to each test, on a path short enough for a socket."""
    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
        yield Path(folder)


@pytest.fixture
def spawn():
    """Starts `oido` subcommands, and ends those that outlive the test."""
    processes = []

    def start(*arguments, ready=None):
        pipe = subprocess.PIPE
        command = [*OIDO, *map(str, arguments)]
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0)
        processes.append(process)
        if ready:
            line = process.stderr.readline().decode()
            while line and ready not in line:
                line = process.stderr.readline().decode()
            assert line, f"it ended without saying {ready!r}"
            process.greeting = line
        return process

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def serve(spawn):
    return lambda *extra: spawn("serve", "--input", "-", "--rate", 8000, *extra, ready="listening")


@pytest.fixture(scope="session")
def directory(english):
    return Grammar.from_directory(STAFF, english)
