"""Finds the names and numbers in a sentence, and whether the caller is asking for each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from oido.decoder.grammar.numbers import NUMBER
from oido.decoder.lexicon.terms import NAME, UNKNOWN, Term
from oido.directory import requests
from oido.directory.routes import ROUTE

_LEADS = requests.OPENING, requests.QUESTION, requests.INTRODUCTION


@dataclass(frozen=True)
class Mention:
    terms: list[Term]
    wanted: bool  # it is neither the caller's own name nor one that the caller turns down
    post: str  # as in "the secretary of"; "" for the person
    # Unknown words beside it may be the rest of a longer name or number.
    follows_unknown: bool
    precedes_unknown: bool
    title: str
    department: str
    is_bare: bool  # no other word stands beside it


def mentions_in(terms: Sequence[Term]) -> list[Mention]:
    runs = [(named, [*run]) for named, run in groupby(terms, is_named)]
    roles = [[] if named else [term.role for term in run] for named, run in runs] + [[]]
    return [
        _mention(run, roles[index - 1], roles[index + 1])
        for index, (named, run) in enumerate(runs)
        if named
    ]


def value_of(prefix: str, roles: Iterable[str]) -> str:
    """Return what follows the prefix in the first role that has it."""
    return next((role.removeprefix(prefix) for role in roles if role.startswith(prefix)), "")


def is_named(term: Term) -> bool:
    return term.role in (NAME, NUMBER) or term.role.startswith(ROUTE)


def _mention(terms: list[Term], before: list[str], after: list[str]) -> Mention:
    """`before` and `after` are the roles of the words as far as the neighbouring mentions."""
    lead = next((role for role in reversed(before) if role in _LEADS), "")
    asked_after = requests.WHEREABOUTS in after or after[:1] == [UNKNOWN]
    unwanted = (
        lead == requests.INTRODUCTION
        or (lead == requests.QUESTION and not asked_after)  # it may have been "this is"
        or requests.REFUSAL in before
        or requests.DISMISSAL in after
        or (requests.SIGNATURE in after and not lead)
    )
    if terms[0].role.startswith(ROUTE):  # "It's my bill", or "I don't understand my bill"
        unwanted = requests.REFUSAL in before and UNKNOWN not in before
    posts = [role for role in before if role.startswith(requests.POST)]
    posts += (role for role in after if role.startswith(requests.OWNED_POST))
    return Mention(
        terms,
        not unwanted,
        posts[-1].rpartition(":")[2] if posts else "",
        before[-1:] == [UNKNOWN],
        after[:1] == [UNKNOWN],
        value_of(requests.TITLE, before[-1:]),
        value_of(requests.DEPARTMENT, after),
        not (before or after),
    )
