import os
import shutil

import pytest


@pytest.fixture(autouse=True, scope="session")
def _voice():
    if not shutil.which("espeak-ng"):
        pytest.skip("the attendant needs espeak-ng")


@pytest.fixture
def espeak(tmp_path, monkeypatch):
    """Returns a file of shell commands that are run, if it exists, before each espeak-ng."""
    trouble, real = tmp_path / "trouble", shutil.which("espeak-ng")
    (program := tmp_path / "bin" / "espeak-ng").parent.mkdir()
    program.write_text(f'#!/bin/sh\n[ -f {trouble} ] && . {trouble}\nexec {real} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}:{os.environ['PATH']}")
    return trouble
