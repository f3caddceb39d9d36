"""Who gets in, and what is refused."""

import io
import re
import subprocess
import sys
import zipfile

from prometheus_client.parser import text_string_to_metric_families
from support import ROOT, STAFF, assert_one_message, oido

from oido.clients.console.history.request import OUTCOMES
from oido.clients.console.routes import history, live, names, office, people, setup, trial
from oido.directory.lists.columns import CHOOSABLE
from oido.rules import ASKING, REJECTING

COLUMN_KINDS = *CHOOSABLE, "reversed", "middle", "second surname", "suffix", "company", "phone"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def every_route():
    views = history, live, names, office, people, setup, trial
    own = [(route.method, route.path) for view in views for route in view.routes]
    own = [(method, re.sub(r"\{.*\}", "accept", path)) for method, path in own]
    return [*own, ("GET", "/"), ("GET", "/page/app.js"), ("GET", "/nothing")]


def test_nobody_gets_in_without_the_token_or_from_another_site(open_console, tmp_path):
    console = open_console("--allow-host", "Desk.example")
    assert console.ask("GET", f"/?token={console.token}", headers={})[0] == 200
    stored = console.response.headers["Set-Cookie"]
    assert "HttpOnly" in stored and "SameSite=Strict" in stored
    assert "default-src 'self'" in console.response.headers["Content-Security-Policy"]
    cookie, ours = {"Cookie": stored.partition(";")[0]}, {"Origin": f"http://{console.host}"}
    for method, path in every_route():
        for headers, status in (
            ({}, 401),
            (UPGRADE | ours, 401),
            ({"Authorization": f"Bearer {console.token[:-1]}ñ"}, 401),
            ({"Cookie": cookie["Cookie"][:-1]}, 401),
            (cookie | {"Origin": "http://127.0.0.1:1"}, 403),
            (cookie | UPGRADE | {"Origin": "null"}, 403),
            (cookie | UPGRADE, 403),
            (cookie | {"Host": "elsewhere.example"}, 403),
        ):
            assert console.ask(method, path, headers=headers)[0] == status, (path, headers)
    assert console.ask("GET", "/api/live", headers=cookie | UPGRADE | ours)[0] == 101
    assert console.ask("GET", "/page/app.js", headers=cookie | {"Host": "desk.example"})[0] == 200
    assert console.ask("GET", "/page/../access.py")[0] in (403, 404)
    retention = {"days": 7, "keeps_audio": False}
    assert console.ask("PUT", "/api/retention", retention, cookie)[0] == 403
    assert console.ask("PUT", "/api/retention", retention, cookie | ours)[0] == 200
    assert {path.stat().st_mode & 0o077 for path in (tmp_path / "data").iterdir()} == {0}
    families = text_string_to_metric_families(console.ask("GET", "/metrics")[1].decode())
    assert [f.samples[0].value for f in families if f.name == "oido_daemon_up"] == [0]
    second = oido("console", "--listen", "127.0.0.1:0", "--data", tmp_path / "data")
    assert_one_message(second, 2, "another console")


def test_bad_input_is_refused_by_name_and_the_list_stays(serve, open_console, staff):
    serve("--directory", staff)
    console = open_console()
    console.wait_for_daemon()
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(26_000_000))
    token = {"Authorization": f"Bearer {console.token}"}
    for method, path in (("POST", "/api/list/preview?name=new.xlsx"), ("PUT", "/api/list")):
        # No byte of this body is ever sent, so the answer cannot have waited for it.
        assert console.ask(method, path, None, token | {"Content-Length": "5000001"})[0] == 413
        for body, cause in (
            (bomb.getvalue(), b"unpacks past the limit"),
            (b"", b":1:"),
            (b"name,extension\nAna Ruiz,TBD\n", b":2:"),
        ):
            status, answer = console.ask(method, path, body)
            assert (status, cause in answer) == (400, True), answer
    assert console.ask("PUT", "/api/list?revision=old", b"name,extension\nAna Ruiz,1\n")[0] == 409
    for method, path, body, cause in (
        ("GET", "requests?before=x", None, b"whole number"),
        ("PUT", "retention", {"days": 0, "keeps_audio": True}, b"1 to 3650"),
        ("PUT", "retention", b"[", b"JSON"),
        ("POST", "names/respell", {"word": "nobody", "spelling": "no"}, b"no name in the list"),
        ("POST", "names/respell", {"word": "ana", "spelling": "???"}, b"cannot be said"),
        ("POST", "names/say?word=ana&rate=8000", bytes(8000), b"no speech"),
        ("POST", "names/say?word=ana&rate=8000", b"", b"no speech"),
        ("POST", "names/learnt", {"add": [7], "remove": []}, b"needs"),
        ("POST", "suggestions/accept", {"name": "Ana", "extension": "1"}, b"no suggestion"),
    ):
        status, answer = console.ask(method, f"/api/{path}", body)
        assert (status, cause in answer) == (400, True), answer
    assert sorted(path.name for path in staff.parent.iterdir()) == ["data", "staff.csv"]
    assert staff.read_bytes() == STAFF.read_bytes()


def test_the_daemon_loads_nothing_of_the_console():
    code = "import sys, oido.cli.commands.serve, oido.clients; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "oido.daemon.control" in loaded
    assert not re.search("aiohttp|sqlite|prometheus|console|administration|clips|learning", loaded)


def test_both_languages_have_every_word():
    page = ROOT / "clients" / "console" / "page"
    english, spanish = (
        {
            key: set(re.findall(r"\{\w+\}", text))
            for key, text in re.findall(r'(?m)^  "?([\w. ]+)"?:\s+(".*"),$', path.read_text())
        }
        for path in (page / "words" / "en.js", page / "words" / "es.js")
    )
    assert english == spanish
    code = "".join(path.read_text() for path in page.rglob("*.js"))
    used = set(re.findall(r'\bt\("([\w.]+)"', code))
    used |= {f"column.{kind}" for kind in COLUMN_KINDS}
    used |= {f"rule.{rule}" for rule in (*ASKING, *REJECTING)}
    used |= {f"outcome.{outcome}" for outcome in OUTCOMES}
    assert len(used) > 50 and used <= english.keys()


def test_each_translated_message_is_one_that_is_still_sent():
    catalogue = (ROOT / "clients" / "console" / "page" / "words" / "causes.js").read_text()
    files = [
        path
        for top in ("oido", "daemon", "decoder", "clients")
        for path in (ROOT / top).rglob("*.py")
    ]
    source = re.sub(r'"\n\s*f?"', "", "".join(path.read_text() for path in files))
    messages = re.findall(r'\[\s*"(.+?)",\s+"', catalogue)
    parts = {part.strip(" ,.:;'") for each in messages for part in re.split(r"\{\d\}", each)}
    # These are put together from several texts.
    joined = {"columns could be the extension", "is neither one number nor one listed person"}
    assert len(messages) > 90 and {part for part in parts if part not in source} <= joined
