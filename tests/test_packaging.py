"""What can be told of the packages without building them. packaging/checks/ runs the real ones."""

import os
import re
import tomllib
from pathlib import Path

from support import ROOT

from oido.config import read_config

CONFIG = ROOT / "packaging" / "debian" / "oido.toml"
NOT_RUN = ".pyc", ".pxd", ".h", ".c", ".so"


def test_a_wheel_holds_every_file_of_the_package():
    """The other tests run in the clone, where a file that is left out would not be missed."""
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    walk = os.walk(ROOT / "oido", followlinks=True)
    files = {Path(folder, name) for folder, _, names in walk for name in names}
    packed = {ROOT / source for module in build["ext-modules"] for source in module["sources"]}
    for folder in (file.parent for file in files if file.name == "__init__.py"):
        data, name = build["package-data"], ".".join(folder.relative_to(ROOT).parts)
        for pattern in ("*.py", *data["*"], *data.get(name, ())):
            packed.update(folder.glob(pattern))
    assert not {file for file in files - packed if file.suffix not in NOT_RUN}


def test_the_packaged_configuration_suits_the_units_and_the_dialplan(tmp_path):
    settings, reference = read_config(CONFIG), read_config(ROOT / "systemd" / "oido.toml")
    assert (settings.events, settings.control) == (reference.events, reference.control)
    dialplan = (ROOT / "examples" / "attendant.conf").read_text()
    assert settings.audiosocket in dialplan and settings.agi in dialplan
    (whole := tmp_path / "c").write_text(re.sub(r"(?m)^# (?=\w+ = )", "", CONFIG.read_text()))
    assert read_config(whole).sip_password_file == tmp_path / "sip-password"
