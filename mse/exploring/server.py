"""The Shiny app: it passes each tab's actions to the engine, and the regions that changed back to the browser."""

import asyncio
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import uvicorn
from shiny import App, Inputs, Outputs, Session, reactive, render, ui

from mse.exploring.actions import Action, action_of
from mse.exploring.bench import Bench
from mse.exploring.guard import Guard
from mse.exploring.page import CONTROLS, FIGURES, NUMBERS, Page, Regions, style
from mse.language.wording import Language, printable

_LONGEST_MESSAGE = 200_000
"""Bytes from the page."""


def server_for(bench: Bench, say: Language, port: int) -> uvicorn.Server:
    """Make the server of a study's page, for a socket that listens on loopback at `port`."""

    def open_tab(inputs: Inputs, outputs: Outputs, session: Session) -> None:
        _Connection(bench, say, inputs, outputs, session)

    script = Path(__file__).with_name("page").absolute() / "explorer.js"
    app = App(_shell(bench, say), open_tab, static_assets={"/explorer.js": script})
    config = uvicorn.Config(
        Guard(app, port),
        log_level="error",
        ws_max_size=_LONGEST_MESSAGE,
        ws_ping_timeout=None,  # a laptop that slept in a meeting should keep its pins
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def _shell(bench: Bench, say: Language) -> ui.Tag:
    tags = ui.tags
    head = tags.head(
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(printable(bench.study.name)),
        tags.link(rel="icon", href="data:,"),
        tags.style(ui.HTML(style(bench.candidate_name))),
        tags.script(src="explorer.js"),
    )
    side = tags.aside(*map(ui.output_ui, ("design", "buttons", "search", "choices", "standards")))
    bar = tags.div(ui.output_ui("focus"), ui.output_ui("status", role="status"), class_="bar")
    results = tags.main(bar, *map(ui.output_ui, ("verdicts", "figures", "details", "saving")))
    return tags.html(head, tags.body(ui.output_ui("heading"), side, results), lang=say.code)


class _Connection:
    """One tab's link between Shiny and the engine. The event loop only ever waits, so every tab stays live."""

    def __init__(self, bench: Bench, say: Language, inputs: Inputs, outputs: Outputs, session: Session) -> None:
        self._bench = bench
        self._say = say
        self._session = session
        self._loop = asyncio.get_running_loop()
        self._has_work = asyncio.Event()
        self._actions: list[Action] = []
        self._page: Page | None = None
        self._sent: Regions = {}
        self._regions = {name: reactive.Value("") for name in (*CONTROLS, *NUMBERS, *FIGURES)}
        for name in self._regions:
            outputs(id=name, suspend_when_hidden=False)(self._renderer(name))

        @reactive.effect
        def receive() -> None:
            if action := action_of(inputs.action()):
                self._actions.append(action)
                self._has_work.set()

        @outputs(id="save", suspend_when_hidden=False)
        @render.download_link(filename="explored.toml", media_type="application/toml")
        def save() -> Iterator[str]:
            yield self._page.study_text if self._page else ""

        self._task = asyncio.create_task(self._serve())
        session.on_ended(self._close)

    def _renderer(self, name: str) -> Any:
        def region() -> ui.HTML:
            return ui.HTML(self._regions[name]())

        return render.ui(region)

    async def _serve(self) -> None:
        """Send the numbers as soon as they are known. Figures follow, unless a newer action has outdated them."""
        page = self._page = await self._on_engine(Page, self._bench, self._say, self._wake)
        while True:
            self._has_work.clear()
            actions, self._actions = self._actions, []
            try:
                await self._send(await self._on_engine(page.advance, actions))
                if not self._actions:
                    await self._send(await self._on_engine(page.figures))
            except Exception as error:
                traceback.print_exc()
                await self._send(page.broken(error))
            if not page.has_work:
                await self._has_work.wait()

    async def _on_engine(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return await self._loop.run_in_executor(self._bench.engine, work, *arguments)

    async def _send(self, regions: Regions) -> None:
        changed = {name: html for name, html in regions.items() if self._sent.get(name) != html}
        self._sent |= changed
        if changed:
            async with reactive.lock():
                for name, html in changed.items():
                    self._regions[name].set(html)
                await reactive.flush()

    def _wake(self) -> None:
        with suppress(RuntimeError):  # the server has stopped
            self._loop.call_soon_threadsafe(self._has_work.set)

    def _close(self) -> None:
        self._task.cancel()
        if self._page is not None:
            self._page.tab.stop_search()
        self._page = None
