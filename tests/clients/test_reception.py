"""The switchboard with an office file, a button and bystanders."""

import signal
from dataclasses import replace

import pytest
from support import STAFF, pcm, scene

from oido import OidoError
from oido.clients import Control
from oido.dialogue.microphone import MicrophoneDialogue
from oido.events import Result
from oido.rules import FREE_SPEECH

OFFICE = """languages = ["en", "es"]
greeting.en = "Welcome to the clinic."
voicemail = "*{extension}"
[[route]]
name = "Billing"
extension = "510"
phrases.es = ["factura"]
[[answer]]
phrases.en = ["lovely morning"]
say.en = "It is."
"""


def result(confidence=0.99, reason=None, rule=None, **slots):
    common = {"time": 0, "utterance": 1, "text": "", "accepted": not reason}
    return Result(**common, confidence=confidence, reason=reason, rule=rule, slots=slots)


TALK, MUMBLE = result(0.2, "low_confidence", FREE_SPEECH), result(0.2, "low_confidence")
ANA, URGENT = result(extension="204", name="Ana"), result(extension="620", urgent=True)
BUTTON, SILENCE = "greet", "time_out"


@pytest.mark.parametrize(
    ("turns", "moves"),
    [
        ([TALK, result(answer="yes"), result(answer="hello"), result(reason="no_request")], ""),
        ([result(0.6, rule="unknown_words", extension="204"), result(0.02, "low_confidence")], ""),
        ([replace(TALK, text="I'd like"), replace(TALK, text="I'd like to speak to")], "repeat"),
        ([result(answer="operator"), URGENT], "operator dialling"),
        ([replace(URGENT, confidence=0.4)], "confirm"),
        ([MUMBLE, TALK, TALK, MUMBLE, MUMBLE], "repeat repeat operator"),
        ([MUMBLE, MUMBLE, SILENCE, MUMBLE, ANA, MUMBLE], "repeat repeat repeat dialling repeat"),
        ([result(0.6, extension="204"), TALK, SILENCE], "confirm cancelled"),
        ([BUTTON, TALK, TALK, TALK, TALK], "greeting repeat repeat operator"),
        ([BUTTON, SILENCE, SILENCE], "greeting listening operator"),
        (
            [BUTTON, result(answer="again"), result(answer="hold"), ANA, TALK],
            "greeting greeting hold dialling",
        ),
        ([BUTTON, result(say="We are open."), SILENCE, TALK], "greeting answer"),
    ],
)
def test_who_is_answered_and_who_gets_the_operator(turns, moves):
    dialogue = MicrophoneDialogue(0.95)
    dialogue.has_operator = True
    made = (getattr(dialogue, t)() if isinstance(t, str) else dialogue.hear(t) for t in turns)
    assert " ".join(move.kind for move in made if move) == moves


def test_a_message_is_kept_in_mind_until_the_name_comes():
    dialogue = MicrophoneDialogue(0.95)
    assert dialogue.hear(result(target="voicemail")).kind == "message_for"
    assert [dialogue.hear(ANA).target for _ in range(2)] == ["voicemail", ""]


def test_the_office_file_its_languages_and_a_button_at_a_microphone(serve, spawn, tmp_path):
    (office := tmp_path / "office.toml").write_text(OFFICE)
    daemon = serve("--directory", STAFF, "--office", office, "--operator", "9")
    board = spawn("switchboard", "--no-speak", "--sure", 0.5, "--timeout", 60, ready="ready")

    def reply_to(recording, stream):
        daemon.stdin.write(pcm(scene(0.3, recording, 2.0)))
        return stream.readline().decode().strip()

    assert reply_to("mi factura", board.stdout) == "Dialling 510 (Billing)"
    assert reply_to("what a lovely morning", board.stderr) == "It is. Is there anything else?"
    Control().request("greet")
    greeting = board.stderr.readline().decode()
    assert greeting == "Welcome to the clinic. También puede hablar en español.\n"
    assert reply_to("para espanol", board.stderr) == "Hola. ¿Con quién desea hablar?"
    assert reply_to("operator", board.stdout) == "Dialling 9"
    board.stderr.readline()

    office.write_text('[hours]\nopen = []\nextension = "900"')
    daemon.send_signal(signal.SIGHUP)
    while b"reloaded" not in daemon.stderr.readline():
        pass
    board.terminate()
    board = spawn("switchboard", "--no-speak", ready="ready")
    assert reply_to("operator", board.stdout) == "Dialling 900"
    with pytest.raises(OidoError, match="is for `oido switchboard`"):
        Control().request("expect_reply", language="es", point="answer", seconds=1)
