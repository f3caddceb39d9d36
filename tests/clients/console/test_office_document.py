"""Changing one value of an office file leaves the rest of its text alone."""

import pytest

from oido.clients.console.office.document import changed, parts_of
from oido.clients.console.refusal import RefusalError
from oido.office import parse_office

TEXT = """# Our office
format = 1
languages = ["en", "es"]  # the first greets

[hours]
open = ["mon-fri 08:00-17:00"]

# The chemist
[[route]]
Name = "Pharmacy"
extension = 500  # upstairs
phrases.en = ["refill"]

# Money
[[route]]
name = "Billing"
extension = "510"
phrases.en = ["my bill"]
key = "2"
phrases.es = ["factura"]

# Asked all day
[[answer]]
say = { en = "Until five." }
[answer.phrases]
en = ["are you open"]
"""
COMMENTS = [line[line.index("#") :] for line in TEXT.splitlines() if "#" in line]
PARTS = parts_of(TEXT)
PHARMACY, BILLING = PARTS["route"]
AWKWARD = 'Say "hi" \\ \n[[route]] # ñ'


@pytest.mark.parametrize(
    ("part", "place", "news"),
    [
        ("office", None, {"greeting.en": AWKWARD, "greeting.es": "Hola", "timezone": "UTC"}),
        ("hours", None, {"open": [], "closed": ["12-25"], "greeting.en": "Shut."}),
        ("route", 0, {"name": "Chemist", "phrases.es": ["receta"], "urgent": True}),
        ("route", 0, {"phrases.en": None, "extension": "501"}),
        ("route", 1, {"phrases.en": ["a", "b"], "phrases.es": None, "key": None}),
        ("route", 1, {"phrases.en": None, "phrases.es": None}),
        ("answer", 0, {"say.es": "Hasta las cinco.", "phrases.es": ["horario"], "key": "3"}),
    ],
)
def test_only_what_differs_is_written(part, place, news):
    seen = PARTS[part] if place is None else PARTS[part][place]
    text = changed(TEXT, part, seen, seen | news)
    expected = parts_of(TEXT)
    own = expected[part] if place is None else expected[part][place]
    own.update(news)
    for key in [key for key, value in news.items() if value is None]:
        del own[key]
    assert parts_of(text) == expected and all(comment in text for comment in COMMENTS)
    parse_office(text)


def test_adding_and_removing():
    new = {"name": AWKWARD, "extension": "7", "phrases.en": ["x ray"]}
    assert parts_of(changed(TEXT, "route", None, new))["route"] == [PHARMACY, BILLING, new]
    assert parse_office(changed("", "hours", {}, {"open": []})).hours.open == ()
    assert parse_office(changed("", "office", {}, {"greeting.en": "Hi"})).greeting == {"en": "Hi"}
    text = changed(TEXT, "route", PHARMACY, None)
    assert parts_of(text)["route"] == [BILLING] and "# Money" in text and "chemist" not in text
    assert parse_office(changed(TEXT, "answer", PARTS["answer"][0], None)).answers == ()


def test_two_tabs_cannot_undo_each_other():
    text = changed(changed(TEXT, "route", PHARMACY, None), "route", BILLING, BILLING | {"key": "4"})
    text = changed(text, "route", BILLING, BILLING | {"extension": "511"})
    assert parts_of(text)["route"] == [BILLING | {"key": "4", "extension": "511"}]
    for seen, wanted in ((BILLING, BILLING | {"key": "5"}), (PHARMACY, None)):
        with pytest.raises(RefusalError, match="meanwhile"):
            changed(text, "route", seen, wanted)
