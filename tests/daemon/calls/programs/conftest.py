import shutil

import pytest


@pytest.fixture(autouse=True, scope="session")
def _voice():
    if not shutil.which("espeak-ng"):
        pytest.skip("calls for programs need espeak-ng")
