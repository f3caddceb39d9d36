"""What sentences mean with titles, departments and an office file, and what is made of spots."""

from dataclasses import replace
from unittest import mock

import pytest
from support import STORED, outcome

from oido.cli.inspection import InspectedGrammar
from oido.decoder.acoustic.model import TracedWord
from oido.decoder.confidence.verdict import Path, Verdict
from oido.decoder.spotting.phrases import Spot
from oido.directory.attendant.grammars import ConversationWriter
from oido.directory.attendant.replies import Replies
from oido.directory.grammar import define_file
from oido.directory.requests import UNKNOWN_WORDS

OFFICE = STORED / "format-1.office.toml"
HOURS = "We are open until eight."
LIST = """Name,Extension,Department,Title,Mobile
Priya Patel,201,Archives,Dr,+1 555 0101
Anil Patel,202,Accounting,,+1 555 0102
Robert Miller,204,Accounting,,+1 555 0104
Robert Hughes,205,Archives,,
Thomas Wright,206,Archives,,
Eva Fitzgerald,207,Maps,,
"""


@pytest.fixture(scope="module")
def conversations(tmp_path_factory, english, spanish):
    """By language: the grammars of a request, an answer and a spelling."""
    (path := tmp_path_factory.mktemp("staff") / "staff.csv").write_text(LIST)
    made = {}
    for model in (english, spanish):
        staff = define_file(path, model, None, office=OFFICE)
        definitions = ConversationWriter(
            staff, Replies(staff.roster, staff.directory)
        ).definitions()
        made[model.language_code] = [*map(InspectedGrammar, definitions)]
    return made


def meaning(grammar, sentence):
    paths = [([], 0, 0.0)]
    for text in sentence.lower().split():
        paths = [
            ([*words, grammar.spoken[term][0]], target, paid + owed + cost)
            for words, node, paid in paths
            for source, owed in ((node, 0), *grammar.nodes[node].borrowed)
            for term, (target, cost) in grammar.nodes[source].arcs.items()
            if term.text.lower() == text
        ]
    words, *_ = min(paths, key=lambda path: path[2] + grammar.nodes[path[1]].final_cost)
    return words, grammar.space.interpreter.interpret([words])


def summary(slots, *more):
    people = slots.get("candidates", [])
    keys = "answer", "extension", "say", "language", "target"
    values = [each["extension"] for each in people] + [slots[key] for key in keys if key in slots]
    return " ".join([*(values or filter(None, [slots.get("department")])), *filter(None, more)])


@pytest.mark.parametrize(
    ("language", "sentence", "expected"),
    [
        ("en", "doctor Patel", "201"),
        ("en", "mister Patel", "201 202"),
        ("en", "doctor Miller", "204 other_title"),
        ("en", "doctor Robert Miller", "204"),
        ("en", "Bob in accounting", "204"),
        ("en", "Robert from the archives department", "205"),
        ("en", "Miller in archives", "204 other_department"),
        ("en", "the accounting department please", "610"),
        ("en", "someone in archives", "Archives"),
        ("en", "this is an emergency", "699"),
        ("en", "call Robert Miller ... get me security", "699"),
        ("en", "cancel ... invoice", "610"),
        ("en", "accounting cancel", ""),
        ("en", "opening hours", HOURS),
        ("en", "can I leave a message for Robert Miller", "204 voicemail"),
        ("en", "Robert Miller 's voicemail", "204 voicemail"),
        ("en", "Eva on her mobile", "207 mobile"),
        ("en", "... Fitzgerald", "207 part_of_a_name"),
        ("en", "Thomas Fitzgerald", "207 part_of_a_name"),
        ("en", "Wright", "206 like_a_word"),
        ("en", "um yeah hi I'm uh looking for um Eva Fitzgerald", "207"),
        ("en", "m as in mike i l as in ...", "204"),
        ("en", "a real person please", "operator"),
        ("en", "spanish", "es"),
        ("es", "quiero hablar con la doctora Patel", "201"),
        ("es", "Robert de contabilidad", "204"),
        ("es", "quiero dejar un mensaje para Eva", "207 voicemail"),
        ("es", "Eva en su móvil", "207 mobile"),
        ("es", "... una emergencia", "699"),
        ("es", "p de pedro a de antonio t de toledo", "201 202"),
        ("es", "un momento por favor", "hold"),
    ],
)
def test_requests(conversations, language, sentence, expected):
    _, meant = meaning(conversations[language][0], sentence)
    assert summary(meant.slots, meant.asks) == expected


@pytest.mark.parametrize(
    ("language", "sentence", "expected"),
    [
        ("en", "oh yes I did thanks", "yes"),
        ("en", "that's not right", "no"),
        ("en", "yes hold on", "hold"),
        ("en", "no on her mobile", "mobile"),
        ("en", "the second one please", "second"),
        ("en", "no I meant Eva", "207"),
        ("en", "the one in archives", "Archives"),
        ("es", "sí claro gracias", "yes"),
        ("es", "no es correcto", "no"),
        ("es", "la primera", "first"),
    ],
)
def test_answers(conversations, language, sentence, expected):
    assert summary(meaning(conversations[language][1], sentence)[1].slots) == expected


def test_a_spelling_alphabet_spells(conversations):
    assert outcome(conversations["en"][2], "h u g") == "205"
    assert {"hotel", "golf"} < {term.said_as for term in conversations["en"][2].spoken}


def test_a_mobile_is_known_only_where_the_office_allows_it(conversations):
    number_for = conversations["en"][0].space.interpreter.number_for
    assert [number_for("mobile", each) for each in ("204", "201", "205")] == ["+15550104", "", ""]
    assert number_for("voicemail", "201") == "*201"


def settled(grammar, sentence, confidence, spots, recheck=0.0):
    """A word takes 30 steps, and unknown ones 100. A spot is a phrase, a step and a confidence."""
    if sentence == "...":
        words, meant = grammar.spoken[UNKNOWN_WORDS], None
    else:
        words, meant = meaning(grammar, sentence)
    traced, step = [], 0
    for word in words:
        traced.append(TracedWord(word, step, step := step + (30 if word.output else 100)))
    verdict = Verdict(path := Path(0, traced), "low_confidence", rule="low_confidence")
    verdict = replace(verdict, confidence=confidence, complete=bool(meant), sentences=[path])
    if confidence >= 0.5:
        verdict = replace(verdict, reason=meant.refusal, slots=meant.slots)
    labels = {phrase.text: phrase.label for phrase in grammar.key_phrases.phrases}
    found = [Spot(text, labels[text], start, start + 25, chance) for text, start, chance in spots]

    def again(names):
        (miller,) = (phrase for phrase in names.phrases if phrase.text == "Robert Miller")
        return [Spot(miller.text, miller.label, 40, 80, recheck)] * (sentence == "...")

    verdict = grammar.key_phrases.arbiter(
        verdict, found, 0.5, mock.Mock(confidence=lambda _: recheck, spots=again)
    )
    return summary(verdict.slots) or verdict.rule


@pytest.mark.parametrize(
    ("sentence", "confidence", "spots", "recheck", "expected"),
    [
        ("...", 0, [], 0, "free_speech"),
        ("...", 0, [], 0.9, "204"),  # a name that the search has lost
        ("cancel Eva", 0.6, [("invoice", 40, 0.9)], 0, "610"),
        ("... Eva", 0.6, [("staff member", 100, 0.99)], 0.9, "operator"),
        ("...", 0, [("overdue", 10, 0.9)], 0, "600"),
        ("...", 0, [("overdue", 10, 0.4), ("renew a book", 50, 0.4)], 0, "600"),
        ("...", 0, [("overdue", 10, 0.9), ("invoice", 50, 0.9)], 0, "600 610"),
        ("...", 0, [("overdue", 10, 0.999), ("invoice", 50, 0.6)], 0, "600"),
        ("...", 0, [("overdue", 10, 0.99), ("opening hours", 50, 0.8)], 0, HOURS),
        ("...", 0, [("overdue", 10, 0.99), ("fire alarm", 50, 0.4)], 0, "699"),
        ("...", 0, [("real person", 10, 0.99), ("invoice", 50, 0.9)], 0, "610"),
        ("...", 0, [("real person", 10, 0.99)], 0, "operator"),
        ("...", 0, [("Archives", 10, 0.99)], 0, "Archives"),
        ("... Robert Miller ...", 0.8, [], 0.9, "204"),
        ("... Robert Miller ...", 0.8, [], 0.01, "free_speech"),
        ("... Robert Miller ...", 0.8, [("emergency", 170, 0.9)], 0.9, "699"),
        ("... Robert Miller ...", 0.8, [("leave a message", 10, 0.99)], 0.9, "204 voicemail"),
        ("... Robert Miller", 0.8, [("invoice", 10, 0.9)], 0.9, "610 204"),
        ("call Robert Miller ...", 0.8, [("invoice", 100, 0.9)], 0.9, "204"),
        ("... Fitzgerald", 0.8, [], 0.99, "207"),
        ("... Fitzgerald", 0.8, [], 0.3, "free_speech"),
        ("this is Robert Miller ...", 0.8, [("invoice", 130, 0.9)], 0.9, "610"),
        ("Bob in accounting", 0.3, [("accounting", 60, 0.99)], 0, "low_confidence"),
    ],
)  # fmt: skip
def test_spots_in_a_request(conversations, sentence, confidence, spots, recheck, expected):
    assert settled(conversations["en"][0], sentence, confidence, spots, recheck) == expected


@pytest.mark.parametrize(
    ("spots", "expected"),
    [
        ([("that's right", 60, 0.95)], "yes"),
        ([("don't", 10, 0.6), ("that's right", 60, 0.95)], "no"),
        ([("don't", 10, 0.45), ("that's right", 60, 0.8)], "free_speech"),
        ([("not", 10, 0.3), ("correct", 40, 0.99)], "free_speech"),  # as in "incorrect"
        ([("right", 60, 0.99)], "free_speech"),  # it counts only alone
    ],
)
def test_spots_in_an_answer(conversations, spots, expected):
    assert settled(conversations["en"][1], "...", 0, spots) == expected
