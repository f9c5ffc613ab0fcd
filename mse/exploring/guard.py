"""Keeping other sites out. A page elsewhere can make a browser call loopback, but cannot forge its Host or Origin."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = "default-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
"""The page may fetch nothing from elsewhere, and no other page may frame it. Shiny needs an inline script."""
_POLICY_VIOLATION = 1008


class Guard:
    """Lets through to `app` only what the explorer's own page asks of it, at `port` on loopback."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        if port == 80:
            self._hosts |= {"127.0.0.1", "localhost"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or self._admits(scope):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
        else:
            await PlainTextResponse("The explorer answers only its own page.", 403)(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            return False
        own_origin = f"http://{host}"
        if scope["type"] == "websocket":
            return headers.get("origin") == own_origin
        # The page uploads nothing, so it needs no other method.
        return scope["method"] in ("GET", "HEAD") and headers.get("origin", own_origin) == own_origin
