import json
import re
import shutil

import numpy as np
import pytest
import soundfile
from support import AUDIO, DIGITS, assert_one_message, at_rate, oido, scene

from oido.decoder.acoustic._layers import KERNEL
from oido.training.corpus.recordings import read_corpus

CALL = AUDIO / "two-zero-four-one.flac"
CHAT = AUDIO / "what-a-lovely-morning.flac"


def test_demo_dials_twice_and_refuses_small_talk():
    demo = oido("demo")
    assert demo.returncode == 0, demo.stderr
    answers = [line[13:] for line in demo.stdout.splitlines() if line.startswith("Switchboard: ")]
    assert [answer[:13] for answer in answers] == ["Dialling 2041", "Dialling 7395"]
    assert "(low_confidence)\nThe switchboard stays silent." in demo.stdout
    assert "word      two" in demo.stdout


def test_recognize_json_keeps_going_past_unreadable_files(tmp_path):
    stereo = at_rate(scene("nine five three six", 2.0, "six"), 44100)
    soundfile.write(tmp_path / "stereo.wav", np.column_stack((stereo, stereo)), 44100)
    (tmp_path / "text.wav").write_text("not audio")
    names = [
        CALL,
        tmp_path / "text.wav",
        tmp_path / "gone.wav",
        tmp_path,
        tmp_path / "stereo.wav",
        CHAT,
    ]
    process = oido("recognize", "--json", *names)
    lines = [json.loads(line) for line in process.stdout.splitlines()]
    assert (process.returncode, process.stderr) == (1, "")
    assert [line["file"] for line in lines] == list(map(str, names))
    assert [line.get("text") for line in lines] == [
        "two zero four one", None, None, None, "nine five three six six", "",
    ]  # fmt: skip
    assert set(lines[0]) == {"file", "text", "slots", "results"}
    assert set(lines[2]) == {"file", "error"} and "No such file" in lines[2]["error"]
    assert lines[-1]["results"][0]["reason"] == "low_confidence"


def test_the_user_can_move_the_threshold():
    assert "accepted" in oido("recognize", "--no-reject", CHAT).stdout
    assert "rejected" in oido("recognize", "--threshold", 1, CALL).stdout


def test_guesses_are_shown_in_the_form_of_a_dictionary(tmp_path):
    (tmp_path / "g").write_text("( call Priyanka )")
    arguments = "recognize", "--grammar", tmp_path / "g", AUDIO / "call-priyanka.flac"
    notice, *entries = oido(*arguments).stderr.splitlines()
    assert "guessed" in notice
    (tmp_path / "d").write_text("\n".join(entries))
    again = oido(*arguments, "--dictionary", tmp_path / "d")
    assert again.stderr == "" and "accepted  call Priyanka" in again.stdout


@pytest.mark.parametrize("command", [("recognize", CALL), ("serve", "--input", CALL)])
def test_bad_input_gets_one_message(tmp_path, command):
    grammar = tmp_path / "my.gram"
    assert_one_message(oido(*command, "--grammar", grammar), 2, grammar, "No such file")
    grammar.write_text("( one\n| two ]")
    assert_one_message(oido(*command, "--grammar", grammar), 2, f"{grammar}:2:7")
    grammar.write_text("( one | r2d2 | c3po )")
    assert_one_message(oido(*command, "--grammar", grammar), 2, "c3po, r2d2")
    assert_one_message(oido(*command, "--model", "fr"), 2, "fr", "no such model")
    assert_one_message(oido(*command, "--model", grammar), 2, "not an oido model")
    assert_one_message(oido(*command[:-1], grammar), 1, grammar, "not readable as audio")


def test_evaluate_counts_right_wrong_and_rejected(tmp_path):
    folder, noise = tmp_path / "calls", tmp_path / "noise"
    folder.mkdir()
    noise.mkdir()
    rows = {CALL: "Two zero four one.", CHAT: "hello", AUDIO / "five.flac": "nine"}
    rows[AUDIO / "six.flac"] = "six"
    for audio in rows:
        shutil.copy(audio, folder)
    lines = (f"{audio.name}\tvoice\t{text}\n" for audio, text in rows.items())
    (folder / "manifest.tsv").write_text("audio\tspeaker\ttext\n" + "".join(lines))
    (folder / "task.gram").write_text(f"{DIGITS} ( < $digit > )")
    soundfile.write(noise / "hiss.wav", scene(1.0, noise=0.1), 8000)
    (noise / "manifest.tsv").write_text("audio\ttext\nhiss.wav\t\n")

    report = " ".join(oido("evaluate", folder, "--plot", tmp_path / "plot.png").stdout.split())
    assert "calls 4 50.0 25.0 25.0 71.4" in report
    assert "nine > five (1)" in report
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    noisy = oido("evaluate", "--noise", noise, "--snr", 40, "--snr", -30, folder)
    assert "calls at 40 dB 4 50.0" in " ".join(noisy.stdout.split())
    assert "calls at -30 dB 4 0.0 0.0 100.0" in " ".join(noisy.stdout.split())


def test_recognize_plots(tmp_path):
    assert oido("recognize", CALL, "--plot", tmp_path / "call.svg").returncode == 0
    assert "<!-- four -->" in (tmp_path / "call.svg").read_text()


def test_grammar_check_sample_and_draw(tmp_path):
    grammar = tmp_path / "g.gram"
    grammar.write_text("( ( sixty | seventy ) [ one ] )")
    assert "sentences: 4\n" in oido("grammar", "check", grammar).stdout
    sampled = oido("grammar", "sample", grammar, "-n", 50, "--seed", 1).stdout.splitlines()
    assert (len(sampled), set(sampled)) == (50, {"sixty", "seventy", "sixty one", "seventy one"})
    assert '0 -> 1 [label="sixty\\nseventy"]' in oido("grammar", "draw", grammar).stdout
    listing = "grammar", "sample", grammar, "-n", 1, "--manifest", tmp_path / "manifest.tsv"
    assert oido(*listing).returncode == 0
    (tmp_path / "0001.wav").touch()
    assert read_corpus(tmp_path)[0].words[0] in ("sixty", "seventy")
    assert_one_message(oido(*listing), 2, "exists")


def test_many_guesses_take_one_line(tmp_path):
    names = [f"Bracken{end}" for end in ["ridge", "wold", "shaw", "thorpe", "holme", "garth", "by"]]
    (tmp_path / "g").write_text(f"( {' | '.join(names)} )")
    [notice] = oido("recognize", "--grammar", tmp_path / "g", CALL).stderr.splitlines()
    assert "7 words" in notice and "oido grammar check" in notice
    assert f"guessed: {names[-1]} " in oido("grammar", "check", tmp_path / "g").stdout


def test_a_staff_list_is_sampled_in_requests_that_dial(tmp_path):
    staff = tmp_path / "staff.txt"
    staff.write_text("Robert Miller - 1290\nAna López - 311\n")
    assert_one_message(oido("grammar", "sample", staff), 2, "--directory")
    sampled = oido("grammar", "sample", "--directory", staff, "-n", 60, "--seed", 1).stdout
    assert max(len(line.split()) for line in sampled.splitlines()) > 3
    assert not re.search(r"Robert López|Ana Miller|\.\.\.|this is|cancel", sampled)
    assert not re.search("Hob|Dob|Bob|mobile|message|machine", sampled)


def test_benchmark_names_its_kernel_and_counts_calls_by_their_cost():
    printed = oido("benchmark").stdout
    percent, calls = re.search(r"([\d.]+)% of a core.*about (\d+) calls", printed, re.S).groups()
    assert f"{KERNEL} kernel" in printed
    assert int(calls) == pytest.approx(65 / float(percent), rel=0.05, abs=1)
