"""The control operations behind the console."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import STAFF, assert_one_message, oido, pcm, scene, until

from oido.clients import Control, Subscriber
from oido.config import Settings
from oido.daemon.administration.staff_file import StaffFile
from oido.daemon.kept_files import retire_edits
from oido.daemon.task import Task
from oido.directory.amendments import Amendments, Cells, Edit, read_amendments, write_amendments
from oido.directory.learnt import learnt_path
from oido.errors import OidoError
from oido.events import Result

NEW = b"name,extension\nPeter Wright,55\n"


@pytest.fixture
def staff(tmp_path):
    return Path(shutil.copy(STAFF, tmp_path))


def on_trial(text):
    audio, events = pcm(scene(0.5, text, 1)), []
    for at in range(0, len(audio), 16_000):
        piece, last = audio[at : at + 16_000], at + 16_000 >= len(audio)
        events += Control().request("trial", name="t", audio=piece, rate=8000, last=last)["events"]
    return [content["slots"].get("extension") for topic, content in events if topic == "result"]


def test_a_list_is_replaced_only_by_one_that_compiles(serve, staff):
    staff.chmod(0o640)
    serve("--directory", staff)
    control = Control()
    with pytest.raises(OidoError, match=r"staff\.csv:2"):
        control.request("set_directory", content=b"name,extension\nPeter Wright,TBD\n")
    assert staff.read_bytes() == STAFF.read_bytes()
    assert not control.request("describe")["has_previous"]
    control.request("set_directory", content=NEW)
    assert (staff.read_bytes(), staff.stat().st_mode & 0o777) == (NEW, 0o640)
    assert control.request("get_directory", previous=True)["content"] == STAFF.read_bytes()
    assert on_trial("call peter wright") == ["55"]
    assert {topic for topic, _ in control.request("replay", since=0)["events"]} == {"status"}
    assert control.request("describe")["in_force"]
    staff.write_bytes(STAFF.read_bytes())
    assert not control.request("describe")["in_force"]
    control.request("set_learnt", add=[], remove=[])
    assert on_trial("call robert miller please") == ["1290"]
    for op, arguments in {
        "set_directory": {"content": "text"},
        "set_learnt": {"add": [{"word": 1}], "remove": []},
        "trial": {"name": "t", "audio": bytes(40_000), "rate": 8000},
        "keep_audio": {"seconds": -1},
    }.items():
        with pytest.raises(OidoError, match="needs"):
            control.request(op, **arguments)


def test_of_two_lists_over_one_revision_only_the_first_is_written(serve, staff):
    serve("--directory", staff)
    revision, lists = Control().request("describe")["revision"], [NEW, NEW + b"Al Ford,56\n"]
    with ThreadPoolExecutor() as pool:
        apply = partial(pool.submit, Control(timeout_s=60).request, "set_directory")
        tries = [apply(content=content, revision=revision) for content in lists]
    faults = [each.exception() for each in tries]
    assert faults.count(None) == 1 and "has changed" in str(faults[0] or faults[1])
    assert staff.read_bytes() == lists[faults.index(None)]
    assert StaffFile(staff).read(previous=True) == STAFF.read_bytes()


def test_a_daemon_that_was_given_nothing_keeps_its_first_list(serve, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    daemon = serve()
    Control(timeout_s=60).request("set_directory", content=NEW)
    daemon.kill()
    daemon.wait()
    serve()
    assert on_trial("call peter wright") == ["55"]
    assert (tmp_path / "oido" / "staff.csv").read_bytes() == NEW


def test_an_addition_ends_once_a_list_from_elsewhere_has_it(staff, english):
    added, dormant = Cells("Robert Miller", "1290"), Cells("Al Ford", "1")
    edits = Edit(None, added), Edit(dormant, None)
    write_amendments(staff, Amendments(edits))
    retire_edits(Task.load(Settings(directory=staff), "", english))
    assert read_amendments(staff).edits == edits[1:]


def test_no_pin_is_stored_or_handed_out(serve, tmp_path):
    (path := tmp_path / "voicemail.conf").write_text("[default]\n55 => 73910,Peter Wright\n")
    serve("--directory", path)
    control, upload = Control(timeout_s=60), b"[default]\n56 => 73911,Peter Wright\n"
    assert b"7391" not in control.request("get_directory")["content"]
    (tmp_path / "asterisk.conf").touch()
    with pytest.raises(OidoError, match="Asterisk's own file"):
        control.request("set_directory", content=upload)
    assert "73910" in path.read_text()
    (tmp_path / "asterisk.conf").unlink()
    control.request("set_directory", content=upload)
    assert on_trial("call peter wright") == ["56"]
    stored = [file.read_text() for file in tmp_path.iterdir()]
    assert len(stored) == 2 and all("Wright" in text and "7391" not in text for text in stored)


def test_a_daemon_sets_damaged_pronunciations_aside_and_goes_on(spawn, staff):
    learnt_path(staff).write_bytes(b"")
    daemon = spawn("serve", "--input", "-", "--rate", 8000, "--directory", staff, ready="set aside")
    assert on_trial("call robert miller please") == ["1290"]
    (aside,) = staff.parent.glob("*.json*")
    assert aside.name in daemon.greeting and Control().request("describe")["in_force"]


@pytest.mark.parametrize("flag", ["--directory", "--config"])
def test_only_a_wrong_setting_gives_the_status_that_is_final(flag, tmp_path):
    """A process gets an input/output error when it reads the start of its own memory."""
    assert_one_message(oido("serve", "--input", "-", flag, "/proc/self/mem"), 1, "Input/output")
    assert_one_message(oido("serve", "--input", "-", flag, tmp_path / "gone"), 2, "gone")


def test_audio_is_kept_only_while_it_is_asked_for(serve):
    daemon, control, speech = serve(), Control(), scene(4, "two zero four one", 1)

    def audio_of_the_next():
        daemon.stdin.write(pcm(speech))
        result = until(Result, events)[-1]
        return result, control.request("get_audio", result=result.seq)["audio"]

    with Subscriber() as events:
        with pytest.raises(OidoError, match="no audio"):
            audio_of_the_next()
        control.request("keep_audio", seconds=60)
        result, audio = audio_of_the_next()
        sent, kept = np.frombuffer(pcm(speech), "<i2"), np.frombuffer(audio, "<i2")
        end = round(result.time * 8000) - len(speech)
        assert len(kept) / 8000 > result.words[-1].end - result.words[0].start
        assert np.abs(kept.astype(int) - sent[end - len(kept) : end]).max() <= 1
        control.request("keep_audio", seconds=0)
        with pytest.raises(OidoError, match="no audio"):
            control.request("get_audio", result=result.seq)


@pytest.mark.parametrize("renames_done", range(3))
def test_a_restore_that_dies_at_any_step_loses_neither_list(staff, monkeypatch, renames_done):
    old, rename, done = staff.read_bytes(), Path.replace, []

    def dying(source, target):
        if len(done) == renames_done:
            raise SystemExit
        done.append(rename(source, target))

    StaffFile(staff).replace(NEW)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "replace", dying)
        StaffFile(staff).replace(old)
    file = StaffFile(staff)
    assert {file.read(), file.read(previous=True)} == {old, NEW}
    present = file.read()
    file.replace(b"another")
    assert file.read(previous=True) == present
