"""Pictures of the pages that the product writes. They need Playwright and Chromium."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from docs.tools.pages import FIGURES, ROOT

_WIDTH, _HEIGHT = 1200, 900


def remake(run: Path) -> None:
    """Photograph the first screen of a run's report, and the explorer."""
    _photograph((run / "report.html").resolve().as_uri(), FIGURES / "report.png")
    command = [sys.executable, "-m", "benchmarks.explorer", "--picture", str(FIGURES / "explorer.png")]
    subprocess.run(command, cwd=ROOT, check=True)


def _photograph(address: str, target: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": _WIDTH, "height": _HEIGHT})
        page.goto(address)
        page.screenshot(path=target)
        browser.close()
