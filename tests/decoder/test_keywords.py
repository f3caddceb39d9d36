"""Key phrases in free speech: the list's file, the spotting, and the command line."""

import json
import math

import numpy as np
import pytest
from support import AUDIO, STAFF, STORED, assert_one_message, hear, of, oido, random_chunks, scene

from oido.decoder import Grammar, Recognizer
from oido.decoder.acoustic.chain import Chain
from oido.decoder.search.places import Place
from oido.decoder.spotting._scan import Scan
from oido.decoder.spotting.background import background_search
from oido.decoder.spotting.keyword_file import read_keywords
from oido.dsp.frontend import FrontEnd
from oido.errors import GrammarError
from oido.events import Result, Word

SENTENCE = "would you mind finding robert miller for me"
PHRASES = ["Robert Miller", "timer", "sixty minutes", "lovely morning", "pharmacy", "emergency"]


@pytest.fixture(scope="module")
def keywords(english):
    return Grammar.from_keywords(PHRASES, english)


def spotted(grammar, *parts):
    results = of(Result, hear(grammar, scene(0.3, *parts, 1.0), rate=8000))
    return [word.word for result in results if result.accepted for word in result.words]


@pytest.mark.parametrize(
    ("sentence", "phrases"),
    [
        (SENTENCE, ["Robert Miller"]),
        ("set a timer for sixty minutes", ["timer", "sixty minutes"]),
        ("what a lovely morning", ["lovely morning"]),
        ("extension twelve ninety", []),
        ("call peter wright", []),
    ],
)
def test_phrases_are_found_anywhere_and_nothing_else_is(keywords, sentence, phrases):
    assert spotted(keywords, sentence) == phrases


def test_of_phrases_that_overlap_only_one_was_said(english):
    grammar = Grammar.from_keywords(["miller", "robert miller", "fifty", "fifteen"], english)
    assert spotted(grammar, SENTENCE) == ["robert miller"]
    assert spotted(grammar, "fifteen minutes") == ["fifteen"]


def test_spanish_phrases_are_found(spanish):
    grammar = Grammar.from_keywords(["Ana García", "farmacia"], spanish)
    assert spotted(grammar, "con ana garcia") == ["Ana García"]


def test_a_phrase_is_published_while_the_talk_goes_on(keywords):
    events = hear(keywords, scene(0.3, SENTENCE, "extension twelve ninety", 1.0), rate=8000)
    (word,), (result,) = of(Word, events), of(Result, events)
    assert word.time < word.end + 1 < result.time
    assert result.text == "Robert Miller"


def test_the_events_do_not_depend_on_the_chunks(keywords):
    samples = scene(0.3, "set a timer for sixty minutes", 1.0, SENTENCE, 1.0)
    recognizer = Recognizer(keywords, rate=8000)
    events = [event for chunk in random_chunks(samples, 1) for event in recognizer.feed(chunk)]
    assert events + recognizer.finish() == hear(keywords, samples, rate=8000)


def test_the_compiled_scan_finds_the_cheapest_end_as_its_plain_twin_does(english):
    phrases = Grammar.from_keywords(["robert miller"], english).key_phrases
    frames = FrontEnd(english.front_end, 8000).push(scene(0.3, SENTENCE, 0.3))
    costs = english.listener().push(frames)
    scan = Scan(background_search(phrases.background), phrases, *[math.inf] * 3, len(costs))
    ((_, *found),) = scan.run(costs) + scan.finish()

    words = [[spoken.units for spoken in word] for word in phrases.words[0]]
    hmm, search = (
        Chain(words, english.pauses(), edges=False).hmm,
        background_search(phrases.background),
    )
    tokens, ends = [(math.inf, 0)] * len(hmm.emissions), []
    for step, row in enumerate(costs):
        before = search.best_path()[0]
        entry = before + min(search.lag(place) for place in Place if place >= Place.MAY_LENGTHEN)
        moved = [(entry + cost, step) for cost in hmm.entry_costs]
        for source, target, cost in zip(hmm.sources, hmm.targets, hmm.arc_costs, strict=True):
            moved[target] = min(moved[target], (tokens[source][0] + cost, tokens[source][1]))
        tokens = [
            (cost + row[e], start) for (cost, start), e in zip(moved, hmm.emissions, strict=True)
        ]
        search.advance(row)
        cost, start = min((c + out, s) for (c, s), out in zip(tokens, hmm.exit_costs, strict=True))
        ends.append((cost - search.best_path()[0], start, step + 1))
    cost, start, end = min(ends)
    np.testing.assert_allclose(found, [start, end, cost], atol=0.05)


@pytest.mark.parametrize(
    "data",
    [
        b"oh mighty computer /1e-40/\nhello world/1e-30/\n",
        "oh mighty computer\r\n\r\nhello world\r\n".encode("utf-16"),
        b'# ours\n"oh mighty computer";;\n;;\nhello world,\n',
    ],
)
def test_lists_are_read_as_people_save_them(tmp_path, data):
    (path := tmp_path / "phrases.txt").write_bytes(data)
    assert [*filter(None, read_keywords(path))] == ["oh mighty computer", "hello world"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sales\n( yes | no )\n", r"phrases.txt:2: unexpected '\('"),
        ("# none\n", "there is no key phrase"),
        ("word " * 13, "limit of 12 words"),
        ("".join(f"phrase{n}\n" for n in range(2001)), "limit of 2,000 key phrases"),
        ("日本語", "no pronunciation for: 日本語"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(tmp_path, english, text, cause):
    (path := tmp_path / "phrases.txt").write_text(text)
    with pytest.raises(GrammarError, match=cause):
        Grammar.from_keywords(path, english)


def test_a_model_that_cannot_spot_says_so():
    with pytest.raises(GrammarError, match="key phrases need a wideband network"):
        Grammar.from_keywords(["one"], STORED / "format-1-dtw.oido")


def test_the_command_line_takes_keywords(tmp_path):
    (path := tmp_path / "phrases.txt").write_text("\n".join(PHRASES))
    files = [AUDIO / f"{name}.flac" for name in ("set-a-timer-for-sixty-minutes", "call-anna")]
    lines = oido("recognize", "--json", "--keywords", path, *files).stdout.splitlines()
    assert [json.loads(line)["text"] for line in lines] == ["timer sixty minutes", ""]
    both = oido("recognize", "--keywords", path, "--directory", STAFF, *files)
    assert_one_message(both, 2, "keywords go with no grammar, directory")
