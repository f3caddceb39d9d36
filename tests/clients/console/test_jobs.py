"""The page's jobs through their routes, against one daemon that starts with nothing."""

import asyncio
import io
import json
import shutil
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode

import aiohttp
import openpyxl
import pytest
from consoles import Installation, eventually
from exchanges import PASSWORD, Kamailio
from support import pcm, scene

from oido.config import Settings
from oido.daemon.kept_files import with_kept_files
from oido.directory.amendments import amendments_path
from oido.directory.learnt import learnt_path, read_learnt
from oido.directory.lists.staff import parse_staff, read_staff

pytestmark = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")

HEADER = "Name,Extension,Department\n"
LIST = f"""{HEADER}John Smith,201,Sales
John Smith,202,Legal
Seán O'Brien,204,Accounts
Robert Miller,1290,
Tom Xhurtzyo,301,
"""
CARD = b"BEGIN:VCARD\nVERSION:3.0\nFN:Nora Finch\nTEL;TYPE=work:305\nEND:VCARD\n"
SEAN = {"name": "Seán O'Brien", "extension": "204", "department": "Accounts"}


@pytest.fixture(scope="module")
def office():
    with Installation() as installation:
        yield installation


@pytest.fixture
def console(office):
    """With LIST in force, and nothing beside it."""
    office.staff.parent.mkdir(exist_ok=True)
    office.staff.write_text(LIST)
    for path in (amendments_path(office.staff), learnt_path(office.staff)):
        path.unlink(missing_ok=True)
    office.control.request("set_directory", on_disk=True)
    return office.console


def preview(console, content=b" ", **query):
    return console.api(f"list/preview?{urlencode(query)}", content)


def apply(console, content=b" ", **query):
    return console.api(f"list?{urlencode(query)}", content, "PUT")


def test_with_no_list_callers_get_the_operator_and_the_first_person_makes_one(office):
    console = office.console
    assert not console.api("setup")["has_list"] and console.people() == []
    with office.ring():
        eventually(lambda: [each["outcome"] for each in console.requests()] == ["operator"])
    console.api("people", {"wanted": {"name": "Finch, Nora", "extension": "305"}})
    assert console.people() == ["Nora Finch 305"]
    assert [person.name for person in read_staff(office.staff).people] == ["Nora Finch"]


def test_edits_survive_an_export_or_the_preview_says_that_they_do_not(console):
    console.api("people", {"seen": SEAN, "wanted": SEAN | {"extension": "205"}})
    # A second tab, which still shows 204.
    console.api("people", {"seen": SEAN, "wanted": SEAN | {"department": "Audit"}})
    stale = {"seen": SEAN, "wanted": SEAN | {"extension": "206"}}
    assert console.refusal("people", stale)["code"] == "changed"
    console.api(
        "people", {"seen": {"name": "John Smith", "extension": "201", "department": "Sales"}}
    )
    assert console.people("obrien audit") == ["Seán O'Brien 205"]
    assert console.people("Smith, John") == ["John Smith 202"]
    taken = {"wanted": {"name": "Al Ford", "extension": "1290"}}
    assert console.refusal("people", taken)["names"] == "Robert Miller"
    assert (
        "no pronunciation"
        in console.refusal("people", {"wanted": {"name": "李", "extension": "8"}})["error"]
    )

    export = LIST.replace("204", "777").encode()
    found = preview(console, export)
    assert [each["fate"] for each in found["lapsed_edits"]["items"]] == ["overruled"]
    assert (found["added"]["count"], found["changed"]["count"]) == (0, 1)
    apply(console, export, revision=found["revision"])
    assert console.people("audit") + console.people("john") == [
        "Seán O'Brien 777",
        "John Smith 202",
    ]
    apply(console, origin="previous")
    assert console.people("audit") == ["Seán O'Brien 205"]


def test_one_card_adds_and_a_list_is_compared_person_by_person(console):
    found = preview(console, CARD)
    assert (found["mode"], found["added"]["count"], found["removed"]["count"]) == ("add", 1, 0)
    assert preview(console, CARD, mode="replace")["removed"]["count"] == 5
    apply(console, CARD, mode="add")
    assert len(console.people()) == 6
    found = preview(console, f"{HEADER}John Smith,302,Legal\nAl Ford,302,\n".encode())
    ((before, after),) = [each.values() for each in found["changed"]["items"]]
    assert (before["extension"], after["extension"]) == ("202", "302")
    assert found["shared"]["items"] == [{"extension": "302", "names": ["John Smith", "Al Ford"]}]


def test_columns_are_chosen_for_one_list_and_a_workbook_downloads_as_one(console, office):
    book = openpyxl.Workbook()
    for row in ("Name,Phone,Office phone,Password", "Al Ford,204,504,hush", "Bo Day,311,511,hush"):
        book.active.append(row.split(","))
    book.save(content := io.BytesIO())
    refusal = console.refusal("list/preview", content.getvalue())
    assert [each["sample"] for each in refusal["headings"]] == ["Al Ford", "204", "504", ""]
    apply(console, content.getvalue(), columns=json.dumps({"extension": "3"}))
    assert console.people() == ["Al Ford 504", "Bo Day 511"]
    assert preview(console, LIST.encode())["counts"]["all"] == 5
    assert console.ask("GET", "/api/list")[1] == content.getvalue()
    assert console.response.headers["Content-Disposition"].endswith("staff.xlsx")
    exported = console.ask("GET", "/api/list.csv")[1]
    assert exported.decode("utf-8-sig").split() == [
        "name,extension",
        "Al",
        "Ford,504",
        "Bo",
        "Day,511",
    ]
    assert [p.extension for p in parse_staff(exported, Path("staff.csv")).people] == ["504", "511"]


def test_a_cancelled_apply_writes_nothing_and_a_late_cancel_says_so(console, office):
    longer = (LIST + "".join(f"Room {n},{5000 + n},\n" for n in range(100))).encode()
    with ThreadPoolExecutor() as pool:
        applying = pool.submit(console.ask, "PUT", "/api/list?ticket=a", longer)
        assert console.api("list/cancel", {"ticket": "a"})["is_cancelled"]
    assert applying.result()[0] == 400 and office.staff.read_text() == LIST
    apply(console, LIST.encode(), ticket="b")
    assert not console.api("list/cancel", {"ticket": "b"})["is_cancelled"]


def test_no_change_puts_an_edit_of_the_file_in_force_and_a_lost_file_comes_back(console, office):
    office.staff.write_text(LIST.replace("1290", "666"))
    offer = console.api("names/respell", {"word": "xhurtzyo", "spelling": "Tom Brackenridge"})
    assert offer["learnt"]["phones"].startswith("B R") and not offer["harms"]
    console.api("names/learnt", {"add": [offer["learnt"]], "remove": []})
    assert console.people("miller") == ["Robert Miller 1290"]
    assert not console.api("people")["in_force"]
    assert preview(console, origin="on_disk")["changed"]["count"] == 1
    office.staff.unlink()
    assert preview(console, LIST.encode())["counts"]["all"] == 5
    apply(console, origin="in_force")
    assert office.staff.read_text() == LIST and console.api("people")["in_force"]


def test_a_sound_that_would_take_other_calls_is_refused(console, office):
    for spelling, whose in (
        ("Robert Miller", "Robert Miller"),
        ("204", "204"),
        ("twelve ninety", "1290"),
    ):
        offer = console.api("names/respell", {"word": "xhurtzyo", "spelling": spelling})
        assert offer["takes_calls"] == [whose]
    refusal = console.refusal("names/learnt", {"add": [offer["learnt"]], "remove": []})
    assert refusal["code"] == "takes_calls" and read_learnt(office.staff) == ()
    audio = pcm(scene(0.3, "call robert miller please", 0.3))
    assert "Robert Miller" in console.api("names/say?word=xhurtzyo&rate=8000", audio)["takes_calls"]
    apply(console, f"{HEADER}Robert Xhurtzyo,1,\nAl Ford,2,\n".encode())
    whole = console.api("names/say?word=xhurtzyo&rate=8000", audio)["learnt"]
    assert whole["phones"].startswith("M") and not whole["spoken"]


def test_a_trial_is_a_whole_call_of_which_nothing_is_published(console, office):
    route = {"name": "Billing", "extension": "510", "key": "2"}
    console.api("office", {"part": "route", "wanted": route})
    console.api("office", {"part": "office", "seen": {}, "wanted": {"greeting.en": "Acme."}})
    assert "has taken" in console.refusal("office", {"part": "route", "wanted": route})["error"]
    since, stored = office.control.request("status")["seq"], console.requests()

    async def call():
        news, url = [], f"http://{console.host}/api/trial?rate=8000&call=1&token={console.token}"
        async with aiohttp.ClientSession() as session, session.ws_connect(url) as line:
            await line.receive()
            for block in [bytes(8000)] * 2 + ["2"] + [bytes(8000)] * 20:
                await (line.send_str(block) if block == "2" else line.send_bytes(block))
            async for message in line:
                news.append(message.data if isinstance(message.data, bytes) else message.json())
        return news

    news = asyncio.run(call())
    events = [each for each in news if isinstance(each, dict)]
    prompts = [event["text"] for event in events if event["topic"] == "prompt"]
    assert prompts[0] == "Acme." and "Billing" in prompts[1]
    assert [e["extension"] for e in events if e["topic"] == "call"] == ["510"]
    assert sum(len(each) for each in news if isinstance(each, bytes)) > 16_000
    published = office.control.request("replay", since=since)["events"]
    assert {topic for topic, _ in published} == {"status"} and console.requests() == stored


def test_a_phrase_that_nothing_caught_is_offered_and_erasing_it_is_asked_about(console, office):
    assert console.api("retention", {"keeps_audio": True}, "PUT")["days"] == 90
    speech, count = pcm(scene(0.5, "in accounting", 2.5)), len(console.requests())
    apply(console, f"{HEADER}Robert Miller,1290,\nAl Ford,2,\n".encode())
    with office.ring() as line:
        line.sendall(b"\x10" + struct.pack(">H", len(speech)) + speech)
        eventually(lambda: any("clip" in t for r in console.requests()[count:] for t in r["turns"]))
    (topic, *_) = eventually(lambda: console.api("office/topics")["topics"])
    assert (topic["phrase"], topic["count"]) == ("accounting", 1)
    route = {"name": "Audit", "extension": "9", "phrases.en": ["accounting"]}
    console.api("office", {"part": "route", "wanted": route})
    assert console.api("office/topics")["topics"] == []

    assert console.api("retention", {"days": 365}, "PUT")["keeps_audio"]
    erases = console.refusal("retention", {"keeps_audio": False}, "PUT")["erases"]
    assert erases == {"requests": 0, "clips": 1}
    kept = console.api("retention", {"keeps_audio": False, "erases": erases}, "PUT")
    assert (kept["days"], kept["keeps_audio"]) == (365, False)


def test_an_account_registers_and_its_password_is_shown_nowhere(office):
    pytest.importorskip("baresip")
    console = office.console
    with Kamailio() as exchange:
        account = f"sip:700@127.0.0.1:{exchange.port}"
        wrong = {"seen": "", "account": account, "password": f'"{PASSWORD}'}
        answers = [str(console.refusal("setup/sip", wrong, "PUT"))]
        console.api("setup/sip", wrong | {"password": PASSWORD}, "PUT")
        eventually(lambda: b"oido_sip_registered 1" in console.ask("GET", "/metrics")[1])
        assert "meanwhile" in console.refusal("setup/sip", wrong | {"account": ""}, "PUT")["error"]
        answers += [str(console.api("setup")), (office.folder / "log").read_text()]
        answers += (
            str(office.control.request(op)) for op in ("describe", "get_settings", "status")
        )
        assert account in answers[1] and not any("s3cret" in answer for answer in answers)
        (file,) = office.staff.parent.glob("*password*")
        assert file.stat().st_mode & 0o077 == 0
        kept = with_kept_files(Settings(directory=office.staff, attendant=True), None)
        assert (kept.sip_account, kept.sip_password_file) == (account, file)
        console.api("setup/sip", {"seen": account, "account": "", "password": ""}, "PUT")
        assert not file.exists()
