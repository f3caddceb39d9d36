"""The arguments that say what to listen for, and the subcommands that need no daemon."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from oido.cli.arguments.kinds import add_microphone, add_switch, ranged
from oido.cli.arguments.models import add_matcher
from oido.config import RANGES, Waits
from oido.models import SHIPPED


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--model", metavar="M", help=f"{', '.join(SHIPPED)} or a model file (default en)"
    )


def add_language(parser: ArgumentParser, default: str, directory: bool = True) -> None:
    """What may be said."""
    add_model(parser)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--grammar", type=Path, metavar="F", help=f"HTK notation, JSGF or sentences{default}")
    if directory:
        either(
            "--directory",
            type=Path,
            metavar="F",
            help="a staff list: CSV, xlsx, vCard, LDIF or XML",
        )
        parser.add_argument("--wake-word", metavar="WORDS", help="what each request starts with")
        add_switch(parser, "--any-extension", "allow any of 1 to 4 digits, listed or not")
        parser.add_argument(
            "--column", action="append", metavar="KIND=NAME", help="as in extension=Desk"
        )
        add_switch(parser, "--strict", "refuse a staff list with a row that cannot be used")
    parser.add_argument(
        "--dictionary", type=Path, metavar="F", help="pronunciations that override the model's"
    )


def add_rejection(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--threshold",
        type=ranged(float, *RANGES["threshold"]),
        metavar="P",
        help="the confidence that a result needs (default 0.5); higher rejects more",
    )
    either(
        "--no-reject",
        dest="threshold",
        action="store_const",
        const=0.0,
        help="accept the best parse of every utterance",
    )


def add_recognition(parser: ArgumentParser, default_grammar: str) -> None:
    add_language(parser, f" (default: {default_grammar})")
    add_rejection(parser)
    add = parser.add_argument
    add("--office", type=Path, metavar="F", help="routes, spoken answers and hours, in TOML")
    add("--keywords", type=Path, metavar="F", help="phrases to spot in free speech, one a line")
    add("--nbest", type=int, metavar="N", help="sentences to list in each result (default 3)")
    add_check(parser)
    for name, after in {
        "finished": "a sentence that can go no further",
        "may_continue": "a whole sentence that may go on",
        "unfinished": "an unfinished sentence",
        "between_digits": "any number, at the least",
    }.items():
        add(
            f"--wait-{name.replace('_', '-')}",
            type=ranged(float, *RANGES[f"wait_{name}"]),
            metavar="S",
            help=f"seconds of silence to allow after {after} "
            f"(default {getattr(Waits, f'{name}_s')})",
        )


def add_check(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--check", choices=("nif", "luhn"), help="take the first sentence whose check symbol fits")


def add_recognize(parser: ArgumentParser) -> None:
    add_recognition(parser, "any digits")
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON line for each file")
    add("--plot", type=Path, metavar="PICTURE", help="draw the recognition, as PNG or SVG")
    add("--mlf", type=Path, metavar="F", help="also write the words as an HTK master label file")
    add("files", nargs="+", metavar="FILE")
    add_matcher(parser)


def add_evaluate(parser: ArgumentParser) -> None:
    add_language(parser, " (default: each folder's task.gram)", directory=False)
    add_rejection(parser)
    add = parser.add_argument
    add("--noise", type=Path, metavar="FOLDER", help="recordings to mix in, with a manifest")
    add(
        "--snr",
        type=ranged(float, -30, 100),
        action="append",
        metavar="DB",
        help="the speech's level over the noise; repeat it to try several",
    )
    add("--plot", type=Path, metavar="PNG", help="draw wrong accepts against rejections")
    add("--nbest", type=int, metavar="N", help="also show how often the truth is in the first N")
    add_check(parser)
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add_matcher(parser)("--online", action="store_const", const=True, help="ecgi: learn as it goes")


def add_grammar(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> Callable[..., object]:
        own = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == "pronounce":
            add_model(own)
            add_microphone(own)
        else:
            add_language(own, "")
            own.add_argument("file", nargs="?", type=Path, help="a grammar, or a staff list")
        return own.add_argument

    action("check", "compile it, and report its size and any guessed pronunciation")
    add = action("sample", "print random sentences")
    add("--count", "-n", type=ranged(int, 1, 100_000), default=10, metavar="N", help="default 10")
    add("--seed", type=int, help="for the same sentences each time")
    add("--manifest", type=Path, metavar="F", help="write them as a list to record for training")
    add = action("draw", "print its word graph for Graphviz")
    add("--out", type=Path, metavar="F", help="write .dot, .svg, .png or .pdf")
    add = action("pronounce", "print the phones of a name that you say")
    add("recording", nargs="?", type=Path, help="default: the microphone")
    summary = "learn from recordings how the names in a staff list are really said"
    learn = actions.add_parser("learn", help=summary, description=summary, allow_abbrev=False)
    add_model(learn)
    add = learn.add_argument
    add("directory", type=Path, metavar="LIST", help="what is learnt is stored beside it")
    add("manifest", type=Path, metavar="MANIFEST", help="each text is a listed name or extension")
    add("--column", action="append", metavar="KIND=NAME", help="as in extension=Desk")
    add("--dictionary", type=Path, metavar="F", help="pronunciations that override the model's")
    add("--dry-run", action="store_true", help="only print what would be learnt")
