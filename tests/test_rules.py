import re
from pathlib import Path

import pytest

from oido import rules
from oido.events import Result

SURE = Result(
    time=1, utterance=1, text="Ana", accepted=True, confidence=0.99, slots={"name": "Ana"}
)


def test_the_manual_lists_each_rule_with_its_decision():
    manual = (Path(__file__).parents[1] / "docs" / "confidence.md").read_text()
    rows = re.findall(r"(?m)^\| (`.*?`) \| (confirm|reject) \|", manual)
    listed = {name: decision for names, decision in rows for name in re.findall(r"\w+", names)}
    asking = dict.fromkeys(rules.ASKING, "confirm")
    assert listed == asking | dict.fromkeys(rules.REJECTING, "reject")


@pytest.mark.parametrize("rule", sorted({*rules.ASKING} - {"unsure"}))
def test_no_threshold_undoes_a_rule_that_always_asks(rule):
    result = rules.doubted(SURE, rule)
    assert (result.accepted, result.decision, result.rule) == (True, "confirm", rule)
    assert result.confidence < 0.95 and not result.is_sure(0)


@pytest.mark.parametrize("rule", rules.REJECTING)
def test_a_refusal_leaves_nothing_to_dial_and_a_later_doubt_does_not_soften_it(rule):
    result = rules.doubted(rules.refused(SURE, rule), rules.AUDIO_GAP)
    assert (result.accepted, result.decision, result.rule) == (False, "reject", rule)
    assert result.reason and not result.slots
