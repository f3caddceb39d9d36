"""Runs one subcommand, importing only what it needs, and turns errors into one line."""

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from oido.cli.arguments import build_parser
from oido.errors import OidoError, may_pass


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    logging.basicConfig(format="oido: %(message)s")
    logging.getLogger("oido").setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not fail on an old terminal
    if arguments.command != "train":
        # Recognition never multiplies a large matrix, and idle BLAS threads cost memory.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        command = importlib.import_module(f"oido.cli.commands.{arguments.command}")
        status: int = command.run(arguments)
        sys.stdout.flush()
    except OidoError as error:
        print(f"oido: {error}", file=sys.stderr)
        return 1 if may_pass(error) else 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
