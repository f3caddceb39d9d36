"""The console of a large office in a real Chromium, and what it costs the daemon."""

import json
import random
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median

import numpy as np
from harness import (
    OIDO,
    Daemon,
    arguments,
    daemon,
    dev_set,
    in_room,
    model,
    model_path,
    pcm,
    publish,
    wanted,
)
from offices import lexicon_names
from selenium import webdriver

from oido.clients.console.history.database import DAY_S, Database, Retention
from oido.clients.console.history.request import ASKED, CONFIRMED, DIRECT, MISSED, OPERATOR, Request
from oido.clients.console.server import HISTORY_FILE
from oido.decoder.models.phone_model import PhoneModel
from oido.directory.lists.source import kept_office_path
from oido.dsp.resample import WIDE_RATE_HZ
from oido.languages import language

PEOPLE, REQUESTS = 5000, 100_000
_DAYS, _ROUTES = 89, 30
_REPEATS = 7
_LISTENING_S = 15
_BLOCK_S = 0.02
_BLOCK_BYTES = round(2 * _BLOCK_S * WIDE_RATE_HZ)
_OUTCOME_SHARES = {DIRECT: 72, CONFIRMED: 14, ASKED: 2, MISSED: 8, OPERATOR: 4}

# Does something to the page, and times it until the last answer has come and has been drawn.
_TIMED = """
const [action, done] = arguments;
const drawn = () => new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
const plainFetch = window.fetch;
let open = 0, began = null;
window.fetch = async (...request) => {
  began ??= performance.now();
  open++;
  const response = await plainFetch(...request);
  await response.clone().arrayBuffer();
  setTimeout(() => open--);
  return response;
};
if (action.view) [began, location.hash] = [performance.now(), action.view];
else if (action.click) document.querySelector(action.click).click();
else {
  const box = document.querySelector("[type=search]");
  box.value = action.search;
  box.dispatchEvent(new Event("input"));
}
(async () => {
  const ready = action.view ? `[data-ready=${action.view}]` : "[data-ready]";
  while (began === null || open || !document.querySelector(ready)) {
    await new Promise((go) => setTimeout(go, 2));
  }
  await drawn();
  window.fetch = plainFetch;
  done(document.querySelector("main .notice.bad, #toast .bad") ? null : performance.now() - began);
})();
"""
# For each: what brings the page to the start, and what is timed.
_STEPS = {
    "Live": ({"view": "trial"}, {"view": "live"}),
    "History": ({"view": "trial"}, {"view": "history"}),
    "History, all 90 days": ({"view": "history"}, {"click": "[name=period][value='90']"}),
    "History, a search that finds nothing": ({"view": "history"}, {"search": "qqq"}),
    "History, a search that finds many": ({"view": "history"}, {"search": "call"}),
    "People": ({"view": "trial"}, {"view": "people"}),
    "People, a search": ({"view": "people"}, {"search": "an"}),
    "Office": ({"view": "trial"}, {"view": "office"}),
    "Set-up": ({"view": "trial"}, {"view": "setup"}),
    "Try it": ({"view": "people"}, {"view": "trial"}),
    "Learning": ({"view": "trial"}, {"view": "suggestions"}),
}


@contextmanager
def chromium() -> Iterator[webdriver.Chrome]:
    options = webdriver.ChromeOptions()
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1280,900"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if not (driver := shutil.which("chromedriver")):
        raise SystemExit("this needs chromium and chromium-driver")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@contextmanager
def console(beside: Daemon, data: Path) -> Iterator[str]:
    """Yields its address."""
    sockets = "--events", beside.endpoints[0], "--control", beside.endpoints[1]
    command = [*OIDO, "console", "--listen", "127.0.0.1:0", "--data", str(data), *sockets]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


def invent_history(path: Path, staff: dict[str, str], count: int, days: int = _DAYS) -> None:
    chance, people, now = random.Random(1), list(staff.items()), time.time()
    outcomes = chance.choices([*_OUTCOME_SHARES], [*_OUTCOME_SHARES.values()], k=count)
    with closing(Database(path)) as database, database.transaction() as db:
        for number, outcome in enumerate(outcomes):
            when = now - days * DAY_S * (1 - number / count)
            name, extension = chance.choice(people)
            request = Request("run", f"call-{number}", when, when, outcome, heard=f"call {name}")
            request.confidence = 0.99 if outcome == DIRECT else chance.random()
            request.turns = [
                {"kind": "greeting", "text": "Hello. Who would you like to speak to?"},
                {"text": request.heard, "confidence": request.confidence, "reason": None},
                {"kind": "connecting", "text": f"Putting you through to {name}."},
            ]
            if outcome not in (MISSED, OPERATOR):
                request.name, request.extension = name, extension
            if outcome == CONFIRMED:
                request.trouble = chance.choice((CONFIRMED, CONFIRMED, MISSED))
            request.save(db)


def view_times(browser: webdriver.Chrome, folder: Path) -> list[list[object]]:
    english = model("en")
    assert isinstance(english, PhoneModel)
    words = [
        word for word in english.language.lexicon.entries() if word.isalpha() and len(word) > 3
    ]
    staff = lexicon_names(words, PEOPLE // arguments().every, random.Random(0))
    (path := folder / "staff.csv").write_text(
        "name,extension\n" + "".join(f"{name.title()},{number}\n" for name, number in staff.items())
    )
    routes = (
        f'[[route]]\nname = "{name}"\nextension = "9{number:05}"\n'
        for number, name in enumerate(language("en").topics[:_ROUTES])
    )
    kept_office_path(path).write_text("\n".join(routes))
    invent_history(folder / HISTORY_FILE, staff, REQUESTS // arguments().every)

    def timed(action: dict[str, str]) -> float:
        if (milliseconds := browser.execute_async_script(_TIMED, action)) is None:
            raise SystemExit(f"the page shows a fault after {json.dumps(action)}")
        return float(milliseconds)

    with (
        daemon("--model", model_path("en"), "--directory", path, "--input", "none") as own,
        console(own, folder) as url,
    ):
        browser.get(url)
        rows: list[list[object]] = []
        first_ms = timed({"view": "people"})
        for name, (start, action) in _STEPS.items():
            times = []
            for _ in range(_REPEATS):
                timed({"view": "live" if action.get("view") != "live" else "history"})
                timed(start)
                times.append(timed(action))
            rows.append([name, round(median(times)), round(max(times))])
        return [*rows, ["People, as the console starts and reads the list", round(first_ms), ""]]


def cpu_row(
    name: str, audio: bytes, keeps_audio: bool, browser: webdriver.Chrome, folder: Path
) -> list[object]:
    """Two daemons hear the same at the same time, and take turns at having the console."""
    staff = arguments().dev / "en-names" / "staff.csv"
    options = "--model", model_path("en"), "--directory", staff, "--input", "-"
    with closing(Database(folder / HISTORY_FILE)) as database:
        database.set_retention(Retention(keeps_audio=keeps_audio))
    spent_s = np.zeros(2)
    with daemon(*options) as one, daemon(*options) as other:
        for pair in ((one, other), (other, one)):
            with console(pair[1], folder) as url:
                browser.get(url)
                time.sleep(2)
                spent_s += _cost_of_hearing(audio, pair)
            pair[1].control.request("keep_audio", seconds=0)
    alone, watched = 1000 * spent_s / (2 * len(audio) / (2 * WIDE_RATE_HZ))
    return [name, f"{alone:.2f}", f"{watched:.2f}", float(100 * (watched / alone - 1))]


def _cost_of_hearing(audio: bytes, daemons: Sequence[Daemon]) -> np.ndarray:
    before, order = np.array([each.cpu_s() for each in daemons]), list(daemons)
    began = time.time()
    for number, start in enumerate(range(0, len(audio), _BLOCK_BYTES)):
        time.sleep(max(0, began + number * _BLOCK_S - time.time()))
        order.reverse()  # whichever is second finds the code in the cache
        for each in order:
            each.write(audio[start : start + _BLOCK_BYTES])
    return np.asarray([each.cpu_s() for each in daemons] - before)


def cpu_rows(browser: webdriver.Chrome, folder: Path) -> list[list[object]]:
    samples = round(_LISTENING_S * WIDE_RATE_HZ / arguments().every)
    names = [clip.samples for clip in dev_set("en-names", WIDE_RATE_HZ)[::10]]
    quiet = in_room(np.zeros(samples, np.float32), 0, 0)
    speech = quiet + np.concatenate([np.pad(name, (0, WIDE_RATE_HZ)) for name in names])[:samples]
    return [
        cpu_row("a quiet room", pcm(quiet), False, browser, folder),
        cpu_row("one name after another", pcm(speech), False, browser, folder),
        cpu_row("the same, with audio kept", pcm(speech), True, browser, folder),
    ]


def main() -> None:
    with chromium() as browser:
        if wanted("console-views"):
            with tempfile.TemporaryDirectory(prefix="oido-") as folder:
                rows = view_times(browser, Path(folder))
            publish("console-views", ("view", "median ms", "slowest"), rows)
        if wanted("console-cpu"):
            with tempfile.TemporaryDirectory(prefix="oido-") as folder:
                rows = cpu_rows(browser, Path(folder))
            heading = "the daemon hears", "ms of CPU a second", "with the console", "% more"
            publish("console-cpu", heading, rows)


if __name__ == "__main__":
    main()
