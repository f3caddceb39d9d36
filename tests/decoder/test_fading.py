"""A last word that trails off is forgiven only where the grammar leaves no choice of it."""

import pytest
from support import accepted, graph_of, hear, of, scene

from oido.decoder import Grammar
from oido.decoder.lexicon.terms import Term
from oido.decoder.search.places import forced_successors
from oido.events import Result
from oido.languages import numbers_of

START = "would you mind finding robert miller for"


@pytest.mark.parametrize(
    ("ending", "faded_db", "reason"),
    [
        ("me", 14, None),
        pytest.param(
            "me", 17, None, marks=pytest.mark.xfail(strict=True, reason="it passes for background")
        ),
        ("( me | us )", 17, "incomplete"),
        ("me", 99, "incomplete"),
    ],
)
def test_a_faint_last_word_must_be_foregone_and_there(english, ending, faded_db, reason):
    grammar = Grammar(f"{START} {ending}", english)
    samples = scene(0.5, f"{START} me", 2.0, noise=0)
    room = scene(len(samples) / 8000, noise=1e-3)
    events = hear(grammar, samples + room)
    assert accepted(events) == [f"{START} me"]
    samples[round(8000 * of(Result, events)[0].words[-1].start) :] *= 10 ** (-faded_db / 20)
    assert [result.reason for result in of(Result, hear(grammar, samples + room))] == [reason]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("with ( cream | skimmed milk )", {"skimmed": "milk"}),
        ("lights ( on | off )", {}),
        ("stop [ now ]", {}),
        ("( go left | never go right )", {"never": "go"}),
        ("dial nine", {}),
    ],
)
def test_a_word_is_foregone_if_nothing_else_can_ever_follow(text, expected):
    successors = forced_successors(graph_of(text), {Term(word) for word in numbers_of("en").values})
    assert {word.text: sequel.text for word, sequel in successors.items()} == expected
