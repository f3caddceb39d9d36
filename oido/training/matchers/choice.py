"""Opens an enrolled model for the matcher that was asked for."""

from collections.abc import Sequence
from pathlib import Path

from oido import models
from oido.errors import OidoError
from oido.training.enrolment.recipe import Recipe
from oido.training.enrolment.store import saved_takes
from oido.training.enrolment.takes import Take
from oido.training.matchers.automata import EcgiMatcher
from oido.training.matchers.connected import ConnectedMatcher
from oido.training.matchers.isolated import IsolatedMatcher
from oido.training.matchers.matcher import Matcher
from oido.training.matchers.options import Matching


def open_matcher(model: str | None, options: Matching) -> Matcher:
    if model is None or model in models.SHIPPED:
        raise OidoError("--matcher needs a --model made by `oido enroll`")
    return make_matcher(*saved_takes(Path(model)), options)


def make_matcher(takes: Sequence[Take], recipe: Recipe, options: Matching) -> Matcher:
    if options.matcher == "dtw":
        return IsolatedMatcher(takes, recipe, options)
    if options.matcher == "ecgi":
        return EcgiMatcher(takes, recipe, options)
    return ConnectedMatcher(takes, recipe, options)
