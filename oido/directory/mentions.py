"""Finds the names and numbers in a sentence, and whether the caller is asking for each."""

from collections.abc import Sequence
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
    beside_unknown: bool  # so it may be only a part of a longer name or number


def mentions_in(terms: Sequence[Term]) -> list[Mention]:
    runs = [(named, [*run]) for named, run in groupby(terms, _is_named)]
    roles = [[] if named else [term.role for term in run] for named, run in runs] + [[]]
    return [
        _mention(run, roles[index - 1], roles[index + 1])
        for index, (named, run) in enumerate(runs)
        if named
    ]


def _is_named(term: Term) -> bool:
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
    posts = [role for role in before if role.startswith(requests.POST)]
    posts += (role for role in after if role.startswith(requests.OWNED_POST))
    post = posts[-1].rpartition(":")[2] if posts else ""
    return Mention(terms, not unwanted, post, UNKNOWN in (*before[-1:], *after[:1]))
