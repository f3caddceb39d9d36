"""The page in a real Chromium, whose microphone plays a file, against a real daemon."""

import shutil
import subprocess

import pytest
import soundfile
from consoles import Console, Installation, eventually
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from support import OIDO, STAFF, at_rate, pcm, scene

from oido.clients import Control
from oido.directory.learnt import read_learnt

pytestmark = pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs chromium-driver")

MARKUP = "<img src=x onerror=alert(1)>"
UPLOAD = f"""Nombre;Extensión;Departamento
Robert Miller;1291;{MARKUP}
Tom Brzeczkiewicz;301;
Eve Xhoupeiq;302;
{MARKUP} Smith;303;
Vacant;304;
"""


class Page:
    def __init__(self, browser, microphone):
        self.browser, self._microphone = browser, microphone

    def find(self, selector):
        return eventually(lambda: self.browser.find_elements("css selector", selector))[0]

    def wait_for(self, selector, text):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        eventually(lambda: text in self.browser.execute_script(script, selector))

    def go(self, view):
        self.find(f"nav a[href='#{view}']").send_keys(Keys.ENTER)
        self.find(f"[data-ready={view}]")

    def type(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def will_say(self, text, after_s=0.5):
        """Chromium reads the file each time that the microphone is opened."""
        soundfile.write(self._microphone, at_rate(scene(after_s, text, 3), 48_000), 48_000)

    def try_saying(self, text):
        """Return what the attendant makes of it, once the greeting is over."""
        self.will_say(text, after_s=3.5)
        self.go("trial")
        self.click("button.microphone")
        result = self.find(".result").text
        self.go("people")
        return result

    def click(self, selector):
        """A view may be drawn anew between finding and clicking."""
        script = "const it = document.querySelector(arguments[0]); it?.click(); return !!it"
        eventually(lambda: self.browser.execute_script(script, f":is({selector}):not(:disabled)"))

    def save(self, **values):
        for name, value in values.items():
            (control := self.find(f"dialog [name='{name.replace('_', '.')}']")).clear()
            control.send_keys(value)
        self.click("dialog .save")

    def wait_until_closed(self):
        eventually(lambda: not self.browser.find_elements("css selector", "dialog"))

    def drop(self, path, content):
        path.write_text(content)
        self.find("input[type=file]").send_keys(str(path))

    def faults(self):
        return [entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.fixture(scope="module")
def demo():
    """Its callers speak in real time, so it runs beside the other tests."""
    with subprocess.Popen([*OIDO, "demo", "--console"], stdout=subprocess.PIPE) as process:
        yield process
        process.terminate()


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    microphone = tmp_path_factory.mktemp("browser") / "microphone.wav"
    options = webdriver.ChromeOptions()
    for argument in (
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--force-prefers-reduced-motion",  # drawing in software is dear
        "--disable-dev-shm-usage",
        "--window-size=1280,900",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={microphone}%noloop",
    ):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as browser:
        yield Page(browser, microphone)


@pytest.mark.timeout(400)
@pytest.mark.usefixtures("demo")
def test_upload_a_list_try_it_correct_two_names_and_restore(
    page, serve, open_console, staff, tmp_path
):
    daemon, console = serve("--directory", staff), open_console()
    page.browser.get(console.url)
    page.wait_for(".figure", "Listening")
    assert "token" not in page.browser.current_url

    page.go("people")
    (upload := tmp_path / "export.csv").write_bytes(UPLOAD.encode("cp1252"))
    page.find("input[type=file]").send_keys(str(upload))
    preview = " ".join(page.find("dialog").text.split())
    assert "4 People 3 Added 1 Changed 3 Removed 1 Rows skipped" in preview
    assert "Line 6" in preview and "1290 → 1291" in preview and MARKUP in preview
    assert staff.read_bytes() == STAFF.read_bytes()
    page.find(".apply").click()
    page.wait_for(".staff", f"{MARKUP} Smith")
    assert staff.read_bytes() == upload.read_bytes()

    page.find("[aria-label='Correct Tom Brzeczkiewicz']").send_keys(Keys.ENTER)
    page.type("Brackenridge", Keys.ENTER)  # the guessed word has the focus, and then "Save"
    page.find(".offer")
    page.type(Keys.ENTER)
    page.wait_for(".staff", "Corrected")
    assert "Tom Brzeczkiewicz 301" in page.try_saying("call brackenridge")

    page.will_say("lopez")
    page.find("[aria-label='Correct Eve Xhoupeiq']").click()
    page.find(".word input").send_keys("Ayva")  # and it is not checked
    page.click(".word + .word .say")
    page.find(".offer")
    page.click(".save")
    page.wait_for("#toast", "Eve Xhoupeiq")
    assert "Eve Xhoupeiq 302" in page.try_saying("lopez")
    assert [each.source for each in read_learnt(staff)] == ["respelt", "respelt", "said"]
    published = Control().request("replay", since=0)["events"]
    assert {topic for topic, _ in published} == {"status"}  # so nothing can have been dialled

    page.go("live")
    speech = pcm(scene(0.5, "call robert miller please", 1))
    daemon.stdin.write(speech[:-16_000])
    page.wait_for(".speaking .words", "Robert Miller")
    daemon.stdin.write(speech[-16_000:])
    page.wait_for(".results", "Robert Miller 1291")
    page.go("history")
    page.wait_for(".requests", "call Robert Miller please")

    page.go("people")
    assert not page.browser.find_elements("css selector", "main img")
    page.find(".restore").click()
    page.find(".apply").click()
    page.wait_for(".staff", "Ana García")
    assert staff.read_bytes() == STAFF.read_bytes()
    assert page.faults() == []
    daemon.kill()
    page.wait_for("#trouble", "not running")
    page.go("live")
    page.wait_for(".figures", "No call is being answered")


def test_the_demo_teaches_a_name_in_spanish_at_a_telephones_width(page, demo, tmp_path):
    size = {"width": 320, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.browser.get(Console(demo).url)
    page.faults()  # of the page before, which has lost its console
    page.find(".language").click()
    page.go("suggestions")
    page.wait_for(".suggestion", "Quienes llaman dicen «Lhoupeix»")
    for view in ("live", "history", "people", "office", "trial", "setup", "suggestions"):
        page.go(view)
        overflow = "return document.body.scrollWidth - document.documentElement.clientWidth"
        assert page.browser.execute_script(overflow) == 0, view
        last = page.find("nav a:last-child").rect
        assert last["x"] + last["width"] <= 320, view
    page.find(".suggestion [aria-label^=Reproducir]").click()
    page.find(".accept").click()
    page.wait_for("#toast", "Marta Lhoupeix")
    page.go("people")
    page.wait_for(".staff", "Corregida")
    assert page.faults() == []
    page.drop(tmp_path / "a.csv", "Name,Phone,Office phone\nAna García,204,504\nAl Ford,1,501\n")
    page.wait_for("dialog .bad", "en más de una columna: 'Phone' y 'Office phone'")
    demo.terminate()


@pytest.mark.timeout(400)
def test_from_nothing_to_a_first_call_and_it_all_outlives_a_restart(page, tmp_path):
    page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    with Installation() as office:
        page.browser.get(office.console.url)
        page.find(".step.list.next")
        page.drop(
            tmp_path / "a.csv", "Name,Phone,Office phone\nAna García,204,504\nAl Ford,1,501\n"
        )
        page.wait_for("dialog .bad", "more than one column")
        Select(page.find("select[name=extension]")).select_by_value("3")
        page.click(".apply")
        page.find(".step.list.done ~ .step.voice.next")

        page.go("people")
        page.drop(tmp_path / "a.vcf", "BEGIN:VCARD\nFN:Nora Finch\nTEL:305\nEND:VCARD\n")
        page.click(".apply")
        page.click(".staff:has([aria-label='Edit Nora Finch']) [aria-label='Edit Al Ford']")
        page.click("dialog .remove")
        page.click(".agree")
        page.wait_until_closed()
        page.click("[aria-label='Edit Ana García']")
        page.save(extension="505")
        page.wait_until_closed()
        page.click(".add")
        page.save(name="Robert Miller", extension="1290")
        page.wait_until_closed()

        page.go("office")
        page.click(".add-route")
        page.save(name="Billing", extension="510", phrases_en="my bill, invoice")
        page.wait_until_closed()
        page.click(".edit-greetings")
        page.save(greeting_en="Acme.")
        page.wait_until_closed()
        page.click(".add-answer")
        page.save(say_en="Until five.", phrases_en="are you open")
        page.wait_until_closed()
        page.click(".edit-hours")
        page.click("[name=always]")
        page.save(sat="25:00-26:00")
        page.wait_for("dialog .bad", "not on the clock")
        page.save(sat="09:00-12:00")
        page.wait_until_closed()

        (office.data / "token").unlink()
        office.stop(office.serving)
        page.go("live")
        page.wait_for(".figures", "Not known")
        office.restart()
        page.wait_for("#trouble", "token is no longer valid")
        page.browser.get(f"{office.console.url}#history")
        assert office.console.people() == ["Ana García 505", "Nora Finch 305", "Robert Miller 1290"]
        office.console.api("retention", {"days": 365}, "PUT")  # as from another tab
        page.click("[name=keeps_audio]")
        page.wait_for("#toast", "Saved")
        assert office.console.api("retention")["days"] == 365
        for number in ("305", "510"):
            with office.ring() as line:
                line.sendall(b"".join(b"\x03\x00\x01" + key.encode() for key in f"{number}#"))
                page.wait_for(".requests", number)
            page.find(".details").click()  # and the list goes on being updated
            page.wait_for(".talk", "Sure")
            page.type(Keys.ESCAPE)
        page.go("office")
        for text in ("Acme.", "Until five.", "invoice", "Saturday\n09:00-12:00"):
            page.wait_for(".view", text)
        page.go("setup")
        page.find(".step.call.done")
        page.go("trial")
        page.will_say("call robert miller please", after_s=2)
        page.click("button.microphone")
        page.wait_for(".ending", "Robert Miller 1290")
        assert len(office.console.requests()) == 2
