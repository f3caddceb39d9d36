"""Every subcommand's arguments. This module imports nothing heavy, so that --help is quick."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

_Parser = argparse.ArgumentParser


class _Version(argparse.Action):
    def __call__(self, parser: _Parser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"oido {version('oido')}")
        parser.exit()


def build_parser() -> _Parser:
    parser = _Parser(prog="oido", description="An offline, streaming speech recogniser.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> _Parser:
        # Abbreviations are off: a later flag could make one ambiguous and break a script.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    command("demo", "play bundled recordings through the daemon to the switchboard")
    _serve(command("serve", "recognise a microphone, file or pipe and publish events"))
    _recognize(command("recognize", "recognise recordings and print what was said"))
    listen = command("listen", "show the events of a running daemon")
    _endpoints(listen)
    listen.add_argument("--json", action="store_true", help="print every event as a JSON line")
    _endpoints(command("switchboard", "dial the four-digit extensions that a daemon hears"))
    command("devices", "list the microphones")
    _train(command("train", "train a model from recordings and transcripts"))
    _evaluate(command("evaluate", "measure a model on folders of transcribed recordings"))
    return parser


def _ranged(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            what = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low} to {high}")
        return value

    return parse


def _recognition(parser: _Parser, default_grammar: str) -> None:
    add = parser.add_argument
    add("--model", default="en", metavar="M", help="en (default), es, or a model file")
    add("--grammar", type=Path, metavar="F", help=f"in HTK notation (default: {default_grammar})")
    add("--dictionary", type=Path, metavar="F", help="pronunciations that override the model's")
    rejection = parser.add_mutually_exclusive_group().add_argument
    rejection(
        "--threshold",
        type=_ranged(float, 0, 1),
        metavar="P",
        help="the confidence that a result needs; higher means fewer wrong and more rejected",
    )
    rejection(
        "--no-reject",
        dest="threshold",
        action="store_const",
        const=0.0,
        help="accept the best parse of every utterance",
    )


def _nbest(parser: _Parser) -> None:
    parser.add_argument("--nbest", type=int, metavar="N", help="sentences to list in each result")


def _endpoints(parser: _Parser) -> None:
    for name in ("events", "control"):
        parser.add_argument(
            f"--{name}", metavar="ENDPOINT", help=f"the {name} socket (default: a private ipc path)"
        )


def _serve(parser: _Parser) -> None:
    _recognition(parser, "four digits")
    _nbest(parser)
    add = parser.add_argument
    add("--input", default="mic", help="mic (default), mic:NAME, a file, or - for 16-bit mono")
    add(
        "--rate",
        type=_ranged(int, 1000, 768_000),
        metavar="HZ",
        help="of standard input (default 16000), or of the microphone (default: its own)",
    )
    _endpoints(parser)
    add("--insecure", action="store_true", help="allow tcp endpoints beyond loopback")


def _recognize(parser: _Parser) -> None:
    _recognition(parser, "any digits")
    _nbest(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON line for each file")
    parser.add_argument("files", nargs="+", metavar="FILE")


def _train(parser: _Parser) -> None:
    add = parser.add_argument
    add("corpora", nargs="+", type=Path, metavar="CORPUS", help="a manifest, its folder, or an MLF")
    add("--out", type=Path, required=True, metavar="MODEL", help="the file to write")
    add("--language", default="en", help="en (default), es, or another name with --dictionary")
    add("--dictionary", type=Path, metavar="F", help="pronunciations, kept in the model")
    add("--work", type=Path, metavar="FOLDER", help="for caches and resuming (default: MODEL.work)")
    add(
        "--network",
        type=_ranged(float, 0.1, 10_000),
        metavar="HOURS",
        help="go on to train a network on this much augmented audio (needs torch)",
    )
    add(
        "--shipped",
        action="store_true",
        help="rebuild en and es from CORPUS/en, es and noise, into the folder MODEL",
    )
    add = parser.add_argument_group("Gaussian models").add_argument
    add("--algorithm", choices=("baum-welch", "viterbi"), help="default: baum-welch")
    add("--topology", choices=("linear", "bakis", "skip"), help="default: linear")
    add("--states", type=_ranged(int, 1, 10), metavar="N", help="for each phone (default 3)")
    add("--components", type=_ranged(int, 1, 64), metavar="N", help="for each state (default 16)")
    add(
        "--tied-states",
        type=_ranged(int, 0, 5000),
        metavar="N",
        help="most states once context is used (default 900); 0 keeps monophones",
    )


def _evaluate(parser: _Parser) -> None:
    _recognition(parser, "each folder's task.gram")
    add = parser.add_argument
    add("--noise", type=Path, metavar="FOLDER", help="recordings to mix in, with a manifest")
    add(
        "--snr",
        type=_ranged(float, -30, 100),
        action="append",
        metavar="DB",
        help="the speech's level over the noise; repeat it to try several",
    )
    add("--plot", type=Path, metavar="PNG", help="draw wrong accepts against rejections")
    add("folders", nargs="+", type=Path, metavar="FOLDER")
