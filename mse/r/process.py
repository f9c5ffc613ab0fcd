"""The one R process that each Python process keeps alive.

The two talk over a loopback socket, so that nothing which R prints can be taken for an answer. R holds no state of a
procedure between calls, so a process that crashed or hung is simply replaced.
"""

import atexit
import contextlib
import os
import secrets
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.user_code import UserCodeError
from mse.r.finding import find_rscript
from mse.r.serialization import dumps, loads

Message = Mapping[str, Any]

_SERVER = Path(__file__).with_name("server.R")
_STARTING_SECONDS = 120
_MOST_BYTES_SHOWN = 10_000
_LAST_WORDS_BYTES = 2_000
_THRIFT = {
    # Only loops repay compiling, so server.R turns the compiler on once a file has one.
    "R_ENABLE_JIT": "0",
    # glibc then reuses the memory of each year's matrices, and spares their page faults.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}
_LENGTH = struct.Struct("=i")

_lock = threading.RLock()
_by_owner: dict[int, "_Process"] = {}


def converse(request: Message, answer: Callable[[Message], Any], seconds: float) -> Message:
    """Send R a request, and wait for its reply.

    request   what server.R is to do
    answer    gives what R asks for on the way
    seconds   the time that R may take, besides that spent in `answer`

    Raises UserCodeError if R reports an error, crashes or hangs.
    """
    with _lock:
        # A forked child must not talk on its parent's socket.
        process = _by_owner.get(os.getpid())
        if process is None or not process.is_alive:
            process = _by_owner[os.getpid()] = _Process()
        return process.converse(request, answer, seconds)


@atexit.register
def stop() -> None:
    """End this process's R, if it has one. The next request starts another."""
    if process := _by_owner.pop(os.getpid(), None):
        process.close()


class _Process:
    def __init__(self) -> None:
        rscript = find_rscript()
        token = secrets.token_hex(16)
        self._printed = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  (it lives as long as R does)
        self._bytes_shown = 0
        self._r_pid: int | None = None
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port = listener.getsockname()[1]
            environment = {**_THRIFT, **os.environ, "MSE_R_PORT": str(port), "MSE_R_TOKEN": token}
            try:
                self._launched = subprocess.Popen(
                    [rscript, str(_SERVER)],
                    stdin=subprocess.DEVNULL,
                    stdout=self._printed,
                    stderr=subprocess.STDOUT,
                    env=environment,
                )
            except OSError as error:
                self._printed.close()
                raise InputError(f"could not start {rscript}: {error.strerror}") from None
            try:
                self._socket = self._accept(listener, token, rscript)
                self._r_pid = _LENGTH.unpack(_read(self._socket, _LENGTH.size))[0]
            except BaseException:
                self._kill()
                self._printed.close()
                raise

    @property
    def is_alive(self) -> bool:
        return self._launched.poll() is None

    def converse(self, request: Message, answer: Callable[[Message], Any], seconds: float) -> Message:
        try:
            reply, refusal = self._exchange(request, answer, seconds)
        except BaseException as error:
            self._kill()
            last_words = self._last_words()
            self.close()
            if isinstance(error, TimeoutError):
                raise UserCodeError(
                    f"R gave no answer in {seconds:g} s, and was stopped. If the function is only slow, declare its "
                    f"seconds in its traits, or set MSE_R_TIMEOUT to more seconds.{last_words}"
                ) from None
            if isinstance(error, OSError):
                raise UserCodeError(f"R ended before it answered: it crashed, or called quit().{last_words}") from None
            raise
        self._pass_on_printing()
        if "refused" in reply and refusal is not None:
            raise refusal
        if "error" in reply:
            raise UserCodeError("\n".join(reply["error"]))
        return reply

    def close(self) -> None:
        """R ends of itself once its socket closes, and then removes its temporary files."""
        self._socket.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._launched.wait(1)
        self._kill()
        self._printed.close()

    def _exchange(
        self, request: Message, answer: Callable[[Message], Any], seconds: float
    ) -> tuple[Message, Exception | None]:
        """Give R's reply, and the last error that one of its questions raised."""
        refusal = None
        outgoing = {**request, "seconds": seconds}
        while True:
            started = time.monotonic()
            self._socket.settimeout(max(seconds, 0.001))
            self._socket.sendall(dumps(outgoing))
            (length,) = _LENGTH.unpack(_read(self._socket, _LENGTH.size))
            incoming = loads(_read(self._socket, length))
            seconds -= time.monotonic() - started
            if "question" not in incoming:
                return incoming, refusal
            try:
                outgoing = {"answer": answer(incoming["question"])}
            except Exception as error:
                refusal = error
                outgoing = {"refusal": str(error)}

    def _accept(self, listener: socket.socket, token: str, rscript: str) -> socket.socket:
        """Wait for R to connect. Another program on this machine could connect too, but does not know the token."""
        listener.settimeout(0.05)
        deadline = time.monotonic() + _STARTING_SECONDS
        while self.is_alive and time.monotonic() < deadline:
            try:
                connection, _ = listener.accept()
            except TimeoutError:
                continue
            connection.settimeout(5)
            with contextlib.suppress(OSError):
                if secrets.compare_digest(_read(connection, len(token)), token.encode()):
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    return connection
            connection.close()
        raise InputError(f"{rscript} did not start.{self._last_words()}")

    def _kill(self) -> None:
        # On Windows, Rscript only launches the process that does the work.
        if self.is_alive and self._r_pid is not None and sys.platform == "win32":
            with contextlib.suppress(OSError):
                os.kill(self._r_pid, signal.SIGTERM)
        self._launched.kill()
        self._launched.wait()

    def _pass_on_printing(self) -> None:
        """Copy what R printed to standard error, up to a limit: a function is called for every year of every block."""
        size = self._printed.tell()
        if not size:
            return
        self._printed.seek(0)
        if self._bytes_shown < _MOST_BYTES_SHOWN:
            sys.stderr.write(self._printed.read(_MOST_BYTES_SHOWN - self._bytes_shown).decode(errors="replace"))
            self._bytes_shown += size
            if self._bytes_shown >= _MOST_BYTES_SHOWN:
                sys.stderr.write("\n(R prints more, which is not shown.)\n")
        self._printed.seek(0)
        self._printed.truncate()

    def _last_words(self) -> str:
        if self._printed.closed:
            return ""
        self._printed.seek(max(self._printed.tell() - _LAST_WORDS_BYTES, 0))
        text = self._printed.read().decode(errors="replace").strip()
        return f" It last printed:\n{text}" if text else ""


def _read(connection: socket.socket, size: int) -> bytearray:
    content = bytearray(size)
    missing = memoryview(content)
    while missing:
        count = connection.recv_into(missing)
        if not count:
            raise ConnectionResetError
        missing = missing[count:]
    return content
