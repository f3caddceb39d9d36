"""The page in a real Chromium, whose microphone plays a file, against a real daemon."""

import shutil
import subprocess

import pytest
import soundfile
from consoles import Console, eventually
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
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

    def will_say(self, text):
        """Chromium reads the file each time that the microphone is opened."""
        soundfile.write(self._microphone, at_rate(scene(0.5, text, 3), 48_000), 48_000)

    def try_saying(self, text):
        self.will_say(text)
        self.go("trial")
        self.find("button.microphone").click()
        result = self.find(".result").text
        self.go("people")
        return result

    def faults(self):
        return [entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.fixture(scope="module", autouse=True)
def demo():
    """Its callers speak in real time, so it runs beside the other test."""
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

    assert "Would ask again" in page.try_saying("call brackenridge")
    page.find("[aria-label='Correct Tom Brzeczkiewicz']").send_keys(Keys.ENTER)
    page.type("Brackenridge", Keys.ENTER)  # the guessed word has the focus, and then "Save"
    page.find(".save")
    page.type(Keys.ENTER)
    page.wait_for(".staff", "Corrected")
    assert "Tom Brzeczkiewicz 301" in page.try_saying("call brackenridge")

    page.will_say("lopez")
    page.find("[aria-label='Correct Eve Xhoupeiq']").click()
    page.find(".word:last-child .say").click()
    page.find(".save").click()
    page.wait_for("#toast", "Eve Xhoupeiq")
    assert "Eve Xhoupeiq 302" in page.try_saying("lopez")
    assert [each.source for each in read_learnt(staff)] == ["respelt", "said"]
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


def test_the_demo_teaches_a_name_in_spanish_at_a_telephones_width(page, demo):
    size = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.browser.get(Console(demo).url)
    page.faults()  # of the page before, which has lost its console
    page.find(".language").click()
    page.go("suggestions")
    page.wait_for(".suggestion", "Quienes llaman dicen «Lhoupeix»")
    for view in ("live", "history", "people", "trial", "suggestions"):
        page.go(view)
        overflow = "return document.body.scrollWidth - document.documentElement.clientWidth"
        assert page.browser.execute_script(overflow) == 0, view
    page.find(".suggestion [aria-label^=Reproducir]").click()
    page.find(".accept").click()
    page.wait_for("#toast", "Marta Lhoupeix")
    page.go("people")
    page.wait_for(".staff", "Corregida")
    assert page.faults() == []
