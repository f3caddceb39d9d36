import pytest
from support import outcome

from oido.cli.inspection import InspectedGrammar
from oido.directory.nicknames import nicknames_of

ROWS = """name,extension
Robert Stone,11
William Ford,12
Katherine Lane,13
Kathleen Moss,14
José Paz,15
Francisco Luna,16
Thomas Hill,17
Tom Hill,18
"""


@pytest.fixture(scope="module", params=["english", "spanish"])
def grammar(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("staff") / "staff.csv"
    path.write_text(ROWS, encoding="utf-8")
    return InspectedGrammar.from_directory(path, request.getfixturevalue(request.param))


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("Bob", "11"),
        ("Bob Stone", "11"),
        ("Bill", "12"),
        ("Pepe", "15"),
        ("Paco Luna", "16"),
        ("Kathy", "ambiguous"),
        ("Kathy Moss", "14"),
        ("Tom", "ambiguous"),
        ("Tom Hill", "18"),
        ("Bob Ford", "unlisted"),
    ],
)
def test_nicknames_need_no_alias_column(grammar, sentence, expected):
    assert outcome(grammar, sentence) == expected


def test_a_nickname_that_is_nothing_like_the_name_is_left_out():
    assert "Bill" not in nicknames_of("Robert")
    assert {"Peg", "Maggie"} <= set(nicknames_of("MARGARET"))
    assert nicknames_of("Jose") == nicknames_of("José") != []
