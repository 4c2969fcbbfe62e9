"""Who may ask: this machine's own page, and only with the token."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HTTP_PORT = 80  # which a browser leaves out of an address
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "cache-control": "no-store",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """The page's address has the token as its query, and every other as its first folder. A cookie
    would be sent to every other server on this machine too, whatever its port."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        app = PlainTextResponse(refusal, 403) if refusal else self.app
        await app(scope, receive, with_headers)

    def _refusal(self, request: HTTPConnection) -> str | None:
        port = "" if self.port == _HTTP_PORT else f":{self.port}"
        hosts = request.headers.getlist("host")
        if hosts not in ([f"127.0.0.1{port}"], [f"localhost{port}"]):
            return "Refused: the Host header does not name this server."
        if request.headers.getlist("origin") not in ([], [f"http://{hosts[0]}"]):
            return "Refused: the request came from another site."
        folder = request.scope["path"].removeprefix("/").partition("/")[0]
        given = folder or request.query_params.get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "Refused: open the whole address that verhulst app printed, with its token."
        return None
