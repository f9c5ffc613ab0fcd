"""`mse explore` in headless Chromium. The `visit` fixture fails a test on any console message or outside request."""

import http.client
import re
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.exploring.studies import HOSTILE, run_text, values, write_study
from tests.reporting.conftest import browser  # noqa: F401

CELLS = """() => [...document.querySelectorAll('#risks tr[data-name] td')].map(cell => {
    const header = cell.closest('table').tHead.rows[0].cells[cell.cellIndex].dataset;
    return [cell.parentNode.dataset.name, header.statistic, header.period, Number(cell.dataset.value)];
})"""
BURST = """(rates) => rates.forEach((rate, place) => setTimeout(() => {
    const slider = document.querySelector('[type=range][data-key="rule.rate"]');
    slider.value = rate;
    slider.dispatchEvent(new Event('input', {bubbles: true}));
    window.moves = place + 1;
}, 10 * place))"""
RATE = '[type=text][data-key="rule.rate"]'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study")).parent


@pytest.fixture(scope="module")
def address(folder):
    """Serves the study, and at the end requires that the server logged nothing and left the study as it was."""
    pytest.importorskip("shiny", reason="shiny is not installed")
    before = (folder / "study.toml").read_bytes()
    command = [sys.executable, "-m", "mse", "explore", str(folder / "study.toml"), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            (found,) = re.findall(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
            yield found
        finally:
            server.terminate()
        assert server.stderr.read() == ""
    assert (folder / "study.toml").read_bytes() == before
    assert {file.name for file in folder.iterdir()} <= {"study.toml", "rules.py", "explored.toml"}


@pytest.fixture
def visit(browser, address):  # noqa: F811
    pages, noise = [], []

    def open_page():
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.on("request", lambda request: request.url.startswith(address) or noise.append(request.url))
        page.goto(address)
        pages.append(page)
        return settled(page)

    yield open_page
    for page in pages:
        page.close()
    assert noise == []


def settled(page):
    page.wait_for_selector("body[data-state=settled]", timeout=120_000)
    return page


def catch_of(page, procedure="candidate"):
    return page.locator(f"#own-draws tr[data-name={procedure}] td").nth(2).get_attribute("data-value")


def test_a_slider_moved_by_keyboard_gives_the_numbers_of_a_run_of_the_saved_text(visit, folder, tmp_path):
    page = visit()
    page.focus('[type=range][data-key="rule.rate"]')
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    assert settled(page).input_value(RATE) == "0.215"
    page.focus("[data-action=pin]")
    page.keyboard.press("Enter")
    settled(page).select_option("[data-key=period]", "short")
    with settled(page).expect_download() as download:
        page.click("#save")
    text = download.value.path().read_text(encoding="utf-8")
    assert "rate = 0.215" in text

    stored = values(run_text(text, folder, tmp_path))["weighted_average"]
    cells = page.evaluate(CELLS)
    assert {name for name, *_ in cells} == {"candidate", "zones_1", "zones", "mine", HOSTILE}
    assert [value for *_, value in cells] == [stored[tuple(key)] for *key, _ in cells]
    assert page.locator("img, aside b").count() == 0


def test_a_burst_ends_on_its_last_move_and_leaves_another_tab_alone(visit):
    one, other = visit(), visit()
    before = other.inner_text("main")
    one.evaluate(BURST, [0.6 - 0.01 * step for step in range(31)])
    one.wait_for_function("() => window.moves === 31")
    assert settled(one).input_value(RATE) == "0.3"
    assert other.inner_text("main") == before
    assert catch_of(other) == catch_of(other, "zones") != catch_of(one)
    other.fill(RATE, "30%")
    other.press(RATE, "Enter")
    assert catch_of(settled(other)) == catch_of(one)


def test_french_keeps_the_work_and_the_focus_and_words_a_bad_value_beside_its_control(visit):
    page = visit()
    page.fill(RATE, "0.25")
    page.press(RATE, "Enter")
    catch = catch_of(settled(page))
    page.focus("[data-action=language]")
    page.keyboard.press("Enter")
    assert settled(page).get_attribute("html", "lang") == "fr"
    assert page.evaluate("() => document.activeElement.textContent") == "English"
    assert (page.input_value(RATE), catch_of(page)) == ("0,25", catch)
    page.fill(RATE, "2,5")
    page.press(RATE, "Enter")
    assert settled(page).inner_text(f"{RATE} ~ .problem") == "La valeur doit être d’au plus 2."
    assert catch_of(page) == catch
    page.focus("[data-key=next]")
    number = int(page.input_value("input[data-action=replicate]"))
    for _ in range(2):
        page.keyboard.press("Enter")
        settled(page)
    assert f"répétition {(number + 2) % 120}" in page.inner_text("[data-figure=replicate] h3")
    assert page.evaluate(
        "() => [...document.querySelectorAll('main, aside')].every(e => e.scrollWidth <= e.clientWidth)"
    )


UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("GET", "/", {"Host": "localhost:{port}"}, 200),
        ("GET", "/", {"Host": "other.example:{port}"}, 403),
        ("GET", "/", {"Origin": "http://other.example"}, 403),
        ("POST", "/session/a/upload/b", {}, 403),
        ("GET", "/websocket/", UPGRADE | {"Origin": "http://127.0.0.1:{port}"}, 101),
        ("GET", "/websocket/", UPGRADE | {"Origin": "http://127.0.0.1:1"}, 403),
        ("GET", "/websocket/", UPGRADE | {"Origin": "null"}, 403),
        ("GET", "/websocket/", UPGRADE, 403),
        ("GET", "/websocket/", UPGRADE | {"Host": "other.example", "Origin": "http://other.example"}, 403),
    ],
)
def test_only_its_own_page_is_answered(address, method, path, headers, status):
    port = urlsplit(address).port
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, headers={name: value.format(port=port) for name, value in headers.items()})
    assert connection.getresponse().status == status
    connection.close()
