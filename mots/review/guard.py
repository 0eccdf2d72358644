"""Keeps other people on this machine, and other sites in this browser, away from the run."""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
"""With any port, since a tunnel may end on another one."""
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """The page's own files need no token, as they hold nothing of the run.

    The token comes in a header. A cookie would also go to every other server on this machine.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app = app
        self._authorisation = f"Bearer {token}".encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not LOCAL_HOST.fullmatch(host):
            return JSONResponse({"error": "Open this page as 127.0.0.1 or localhost."}, 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return JSONResponse({"error": "Other sites may not use this page."}, 403)
        given = headers.get("authorization", "").encode()
        if scope["path"].startswith("/api/") and not secrets.compare_digest(given, self._authorisation):
            return JSONResponse({"error": "That is not this review's token."}, 401)
        return None
