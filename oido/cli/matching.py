"""From the flags of `recognize` and `evaluate` to a textbook matcher, if one is asked for."""

from argparse import Namespace
from dataclasses import fields
from typing import TYPE_CHECKING

from oido.cli.settings import given
from oido.errors import OidoError
from oido.training.matchers.options import Matching, flag_of

if TYPE_CHECKING:
    from oido.training.matchers.matcher import Matcher

_OF_A_DIRECTORY = ("directory", "office", "wake_word", "any_extension", "column", "strict")
_STREAMING_ONLY = ("grammar", "keywords", *_OF_A_DIRECTORY, "dictionary", "nbest", "check", "plot")


def matcher_from(arguments: Namespace) -> "Matcher | None":
    options = given(arguments, *(field.name for field in fields(Matching)))
    if not arguments.matcher:
        if options:
            raise OidoError(f"{flag_of(next(iter(options)))} goes with --matcher")
        return None
    strays = [*given(arguments, *_STREAMING_ONLY), *(["threshold"] if arguments.threshold else [])]
    if strays:
        raise OidoError(
            f"--{strays[0].replace('_', '-')} does not go with --matcher, "
            "which takes the enrolled words in any order and rejects nothing"
        )
    from oido.training.matchers.choice import open_matcher

    return open_matcher(arguments.model, Matching(**options))
