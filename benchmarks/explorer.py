"""The explorer: the time from a move of a slider to new numbers, and its memory over many moves.

`python -m benchmarks.explorer --picture FILE.png` remakes the manual's picture. It and the timing in a browser need
Playwright and Chromium. `--moves N` sets the number of moves over which memory is followed.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.harness import peak_mib, scaled, show, timed
from mse.exploring.actions import Action
from mse.exploring.bench import Bench
from mse.exploring.page import Page
from mse.language.wording import language_of
from mse.study.load import load_study

STUDY = "sept-iles"
"""Three reference scenarios by 1,000 replicates by 25 years. The page opens on an index rule."""
_TIMED_MOVES = 15
_SETTLING_MOVES = 20
_FIGURES_EVERY = 5
"""While a slider is dragged, figures wait for a pause."""
_TIME_A_MOVE = """async (value) => {
    const slider = document.querySelector('[type=range][data-key="rule.rate"]');
    const start = performance.now();
    slider.value = value;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise((done) => new MutationObserver(done).observe(verdicts, { childList: true }));
    return (performance.now() - start) / 1000;
}"""


def main(moves: int = 40) -> None:
    page = Page(Bench(load_study(STUDY)), language_of("en"))
    while page.has_work:
        page.advance()
    rates = (f"{0.05 + 0.4 * move / (moves + 100):.6f}" for move in range(moves + 100))

    def move() -> None:
        page.advance([Action("setting", "rule.rate", next(rates))])
        assert not page.has_work

    seconds = []

    def median_seconds() -> float:
        seconds.extend(timed(move) for _ in range(_TIMED_MOVES))
        return statistics.median(seconds)

    at_usual_speed = scaled(median_seconds)
    show("a move to new numbers, in the engine", statistics.median(seconds), "CPU s")
    show("the same, scaled", at_usual_speed, "CPU s at 90,000", at_most=0.4)
    show("its figures, afterwards", timed(page.figures), "CPU s")
    for number in range(moves):
        if number == _SETTLING_MOVES:
            settled_mib = peak_mib()
        move()
        if number % _FIGURES_EVERY == 0:
            page.figures()
    show(f"growth of peak memory from move {_SETTLING_MOVES} to {moves}", peak_mib() - settled_mib, "MiB", at_most=20)
    if _chromium():
        seconds = _seconds_in_browser()
        show("a move to new numbers, in Chromium", statistics.median(seconds), "s", at_most=0.4)
        show("the quickest of those moves", min(seconds), "s")


def picture(file: Path, lang: str = "en") -> None:
    """Photograph the page with one candidate pinned and another being designed."""
    with _opened(lang, 1600, 1000) as page:
        for rate, pinned in (("0.15", True), ("0.25", False)):
            _enter(page, "rule.rate", rate if lang == "en" else rate.replace(".", ","))
            if pinned:
                page.click("[data-action=pin]")
                page.wait_for_selector(".pins")
        _enter(page, "max_change", "20%")
        page.screenshot(path=file)


def _seconds_in_browser() -> list[float]:
    seconds = []
    with _opened("en", 1600, 1000) as page:
        for move in range(_TIMED_MOVES):
            seconds.append(page.evaluate(_TIME_A_MOVE, 0.1 + 0.005 * move))
            _settle(page)
    return seconds


def _enter(page: Any, path: str, text: str) -> None:
    box = page.locator(f'[type=text][data-key="{path}"]')
    box.fill(text)
    box.blur()
    _settle(page)


def _settle(page: Any) -> None:
    page.wait_for_selector("body[data-state=settled]", timeout=120_000)
    time.sleep(0.1)


def _chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def _opened(lang: str, width: int, height: int) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "mse", "explore", STUDY, "--no-browser", "--lang", lang]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            (address,) = re.findall(r"http://\S+", server.stdout.readline())
            browser = driver.chromium.launch(executable_path=_chromium(), args=["--disable-background-networking"])
            page = browser.new_page(viewport={"width": width, "height": height})
            page.goto(address)
            _settle(page)
            yield page
        finally:
            server.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--moves", type=int, default=500)
    arguments = parser.parse_args()
    if arguments.picture:
        picture(arguments.picture)
    else:
        main(arguments.moves)
