"""Kinds of argument that several subcommands take."""

import argparse
import math
from collections.abc import Callable


def ranged(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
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


def add_microphone(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mic", default="", metavar="NAME", help="as `oido devices` lists it")


def add_switch(parser: argparse.ArgumentParser, flag: str, summary: str) -> None:
    """Without the flag the value is None, so that a configuration file decides."""
    parser.add_argument(flag, action="store_const", const=True, help=summary)
