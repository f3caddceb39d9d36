"""What each way of naming somebody means, taken from the grammar's words and without audio."""

import pytest
from support import outcome

from oido import GrammarError
from oido.cli.inspection import InspectedGrammar


@pytest.fixture
def listing(tmp_path, english):
    def listing(rows, model=english, header="name,extension,alias,secretary", **options):
        (tmp_path / "staff.csv").write_text(f"{header}\n{rows}".replace(" / ", "\n"))
        return InspectedGrammar.from_directory(tmp_path / "staff.csv", model, **options)

    return listing


def sounds(grammar, text):
    said = (s for own in grammar.spoken.values() for s in own if s.term.text.lower() == text)
    return {spoken.units for spoken in said}


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("rows", "outcomes"),
    [
        ("Eva Stone-Ward,1 / Ida Stone,2", {"Eva Stone": "1", "Ward": "1", "Stone": "ambiguous"}),
        ("Eva Stone-Ward,1 / Eva Stone,2", {"Eva Stone": "2", "Eva Stone-Ward": "1"}),
        ("Jean-Paul Roy,1", {"Jean Roy": "1", "Jean-Paul": "1"}),
        ("Jan van der Meer,1", {"mister Meer": "1", "Jan Meer": "1", "van der Meer": "1"}),
        ('"Meer, Jan van der",1', {"van der Meer": "1", "Jan Meer": "1", "Jan": "1"}),
        ('"de Wit, Jan",1', {"Wit": "1", "de Wit": "1", "de": None}),
        ("Head of Sales,1 / Sales,2", {"Sales": "2", "Head of Sales": "1"}),
        ("Van Lee Ford,1 / Al Roy Hill,2", {"Van Ford": "1", "Van": "1", "Al Hill": "2"}),
        ("Ann Mary Jane Hill,1", {"Ann Hill": "1", "Hill": "1"}),
        (
            '"Ford, Tom, Jr.",1 / "Tom Ford, Sr.",2 / "Ford III, Tom",3',
            {"Tom Ford Jr": "1", "Ford Sr": "2", "Tom Ford III": "3", "Tom Ford": "ambiguous"},
        ),
        ("Tom Ford Jr.,1", {"Tom Ford": "1", "Ford": "1", "Jr": None}),
        ("Ted Hill,1,Teddy / Al Ford,2", {"Teddy Hill": "1", "Teddy Ford": "unlisted"}),
        ("Edward (Ted) Hill,1 / Al Ford (Sales),2", {"Ted Hill": "1", "Sales": None}),
        ("Room 15,700 / Al Ford,15", {"call fifteen": "15", "15": None, "Room 15": "700"}),
        ("Room 15,700", {"room one five": "700", "room sixteen": "unlisted"}),
        ("Room Ten,700 / Al Ford,10", {"ten": "10", "Room Ten": "700"}),
        ("Lab,700,Ten / Al Ford,10", {"ten": "10", "Lab": "700"}),
        ("Al Ford,1,,x5", {"the secretary of Al Ford": "5", "the boss of Al Ford": "1"}),
        ("Al Ford,1,,5.0", {"the secretary of Ford": "5"}),
        ("Al Ford,1,,5/6", {"the secretary of Ford": "unlisted", "Ford": "1"}),
        ("Al Ford,21 / Ed Hill,2011", {"twenty double one": "2011"}),
    ],
)
def test_whom_a_name_reaches(listing, case, rows, outcomes):
    grammar = listing(case(rows))
    assert {sentence: outcome(grammar, sentence) for sentence in outcomes} == outcomes


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("language", "name", "word", "said"),
    [
        ("english", "IT", "it", "eye-tea"),
        ("english", "I.T. Support", "i.t", "eye-tea"),
        ("english", "R&D", "r&d", "are-and-dee"),
        ("english", "HR", "hr", "human-resources"),
        ("english", "Sales & Marketing", "&", "and"),
        ("english", "Tom Ford Sr.", "sr", "senior"),
        ("english", "Room 305", "305", "three-oh-five"),
        ("english", "Lab 1420", "1420", "fourteen-twenty"),
        ("spanish", "M.ª Luz Paz", "maría", "maría"),
        ("spanish", "I+D", "i+d", "i-más-de"),
        ("spanish", "RR. HH.", "rrhh", "recursos-humanos"),
    ],
)
def test_abbreviations_sound_as_people_say_them(request, listing, case, language, name, word, said):
    model = request.getfixturevalue(language)
    expected = sounds(InspectedGrammar.from_sentences([said], model), said)
    assert expected & sounds(listing(f"{case(name)},1", model), word)


def test_the_dictionary_outranks_a_built_in_reading(listing, tmp_path, english):
    (tmp_path / "own.dict").write_text("IT T EH K")
    grammar = listing("IT,1", dictionary=tmp_path / "own.dict")
    assert sounds(grammar, "it") == sounds(InspectedGrammar("tech", english), "tech")


def test_a_name_that_cannot_be_said_is_skipped_and_reported(listing, caplog):
    rows = "Al Ford,1 / 東京,2 / ???,3 / Ed Hill,4,大阪"
    grammar = listing(rows)
    assert [outcome(grammar, each) for each in ("Ford", "two", "Hill")] == ["1", "unlisted", "4"]
    assert [(m.split(":")[1], "skipped" in m) for m in caplog.messages] == [
        ("3", True),
        ("4", True),
        ("5", False),
    ]
    with pytest.raises(GrammarError, match=r"(?s):3: no pronunciation for: 東京.*:4: .*:5: "):
        listing(rows, strict=True)
