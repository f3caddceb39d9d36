"""Every subcommand's arguments. This package imports nothing heavy, so that --help is quick."""

import argparse
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from oido.cli.arguments.models import add_enroll, add_train
from oido.cli.arguments.recognition import add_evaluate, add_grammar, add_recognize
from oido.cli.arguments.service import (
    add_console,
    add_demo,
    add_doctor,
    add_listen,
    add_serve,
    add_switchboard,
    add_try,
    add_voice,
)


class _Version(argparse.Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"oido {version('oido')}")
        parser.exit()


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="oido", description="An offline, streaming speech recogniser.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        # Abbreviations are off: a later flag could make one ambiguous and break a script.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    add_demo(command("demo", "play bundled recordings through the daemon to the switchboard"))
    command("benchmark", "keep one core busy for some seconds, to see how many calls it can take")
    add_serve(command("serve", "recognise a microphone, file, pipe or calls, and publish events"))
    add_try(command("try", "ring your own program, and answer it by typing or with recordings"))
    add_recognize(command("recognize", "recognise recordings and print what was said"))
    add_listen(command("listen", "show what a running daemon hears"))
    add_switchboard(command("switchboard", "dial the names and numbers that a daemon hears"))
    add_console(command("console", "serve the web page for a switchboard's administrator"))
    add_grammar(command("grammar", "check, sample or draw a grammar; teach a directory its names"))
    add_enroll(command("enroll", "make or change a model of your own words, from a few takes"))
    add_train(command("train", "train a model from recordings and transcripts"))
    add_evaluate(command("evaluate", "measure a model on folders of transcribed recordings"))
    add_voice(command("voice", "install a neural voice, which callers understand far better"))
    add_doctor(command("doctor", "check an installation, and name the remedy for each fault"))
    command("devices", "list the microphones, or test one").add_argument(
        "--test", nargs="?", const="", metavar="NAME", help="listen for 3 s and judge the level"
    )
    command("keys", "make CURVE keys for a daemon and its clients").add_argument(
        "names", nargs="+", type=Path, metavar="NAME", help="writes NAME.key and NAME.key_secret"
    )
    return parser
