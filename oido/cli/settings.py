"""Joins a configuration file and the flags, which win."""

from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

from oido.cli.instances import for_instance
from oido.config import Settings, Switchboard, read_config


def settings_from(arguments: Namespace) -> Settings:
    path = getattr(arguments, "config", None)
    settings = read_config(path) if path else Settings()
    flags = given(arguments, *(each.name for each in fields(Settings)))
    if flags.keys() & {"grammar", "directory", "keywords"}:
        settings = replace(settings, grammar=None, directory=None, keywords=None)
    if flags.keys() & {"grammar", "keywords"}:
        settings = replace(settings, wake_word=None, any_extension=False, column=(), office=None)
    elif "office" in flags:
        settings = replace(settings, grammar=None, keywords=None)
    if flags.keys() & {"events", "control"} or getattr(arguments, "instance", None):
        settings = replace(settings, daemons=())
    if flags.keys() & {"attendant", "app"}:
        settings = replace(settings, attendant=False, app=False)
    own = given(arguments, *(each.name for each in fields(Switchboard)))
    settings = replace(settings, **flags, switchboard=replace(settings.switchboard, **own))
    instance = getattr(arguments, "instance", None)
    return for_instance(settings, instance) if instance else settings


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Return the options that the user set; the others keep their defaults."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {n: tuple(v) if isinstance(v, list) else v for n, v in values.items() if v is not None}
