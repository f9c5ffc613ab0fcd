"""`mse.explore`: check a study, and serve its page on this machine."""

import importlib.util
import socket
import threading
import webbrowser
from contextlib import suppress

from threadpoolctl import threadpool_limits

from mse.core.errors import InputError
from mse.exploring.bench import Bench
from mse.language.wording import language_of, printable
from mse.study.load import StudySource, load_study

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.2


def explore(
    study: StudySource, *, port: int = 0, browser: bool = True, replicates: int | None = None, lang: str = "en"
) -> None:
    """Serve a page on which a study's procedures are changed and judged, until Ctrl-C. Nothing is written.

    study       a study file, a shipped study's name, or a dictionary
    port        the port on this machine; 0 for any that is free
    browser     whether to open the page; its address is printed in any case
    replicates  in place of the study's
    lang        "en" or "fr", which the page opens in
    """
    say = language_of(lang)
    if importlib.util.find_spec("shiny") is None:
        raise InputError("the explorer needs Shiny", cure='Install it with: pip install "pandalus-mse[explore]"')
    # The products of matrices are small here, and further threads would only wait for each other.
    with listen(port) as listener, threadpool_limits(1):
        bench = Bench(load_study(study, replicates=replicates))
        from mse.exploring.server import server_for

        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        server = server_for(bench, say, listener.getsockname()[1])
        # In a thread of its own, since a notebook already runs an event loop in this one.
        serving = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
        serving.start()
        print(say("explore.serving", study=printable(bench.study.name), address=address), flush=True)
        if browser:
            webbrowser.open(address)
        with suppress(KeyboardInterrupt):
            while serving.is_alive():
                serving.join(_POLL_SECONDS)
        server.should_exit = True
        serving.join(10 * _POLL_SECONDS)
        bench.engine.shutdown(wait=False, cancel_futures=True)


def listen(port: int) -> socket.socket:
    """Open a port that only this machine can reach."""
    if type(port) is not int or not 0 <= port <= 65535:
        raise InputError(f"should be from 0 to 65535 (found {port!r})", place="--port")
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError:
        raise InputError(f"{port} is in use or not allowed", place="--port", cure="Choose another, or none.") from None
    # Or each small message would wait for the last to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
