"""What the server answers: the page, its files, uploads, and jobs."""

import asyncio
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.types import Receive, Scope, Send

from verhulst.app.store import File, Store
from verhulst.app.worker_pool import WorkerPool, problem
from verhulst.reading.formats.source import MEGABYTE

_STATIC = Path(__file__).parent / "static"
# Stated here, since Windows takes them from a registry that may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".csv": "text/csv"}
_LARGEST_JOB = MEGABYTE


@dataclass(frozen=True)
class Routes:
    token: str
    pool: WorkerPool
    store: Store
    limits: Mapping[str, float]  # the reader's
    opened: Mapping[str, Any] | None  # the file and options that the command named

    def application(self) -> Starlette:
        files = {
            f"/{path.relative_to(_STATIC).as_posix()}": (path.read_bytes(), _TYPES[path.suffix])
            for path in _STATIC.rglob("*")
            if path.suffix in _TYPES
        }
        page = (_STATIC / "index.html").read_text(encoding="utf-8").replace("TOKEN", self.token)
        routes = [
            Route("/api/start", self._start),
            Route("/api/files", self._upload, methods=["POST"]),
            Route("/api/files/{key}", self._remove, methods=["DELETE"]),
            Route("/api/jobs", self._job, methods=["POST"]),
            *(
                Route(path, Response(content, media_type=kind), methods=["GET"])
                for path, (content, kind) in files.items()
            ),
        ]
        front = Route("/", HTMLResponse(page), methods=["GET"])
        return Starlette(routes=[front, Mount(f"/{self.token}", routes=routes)])

    async def _start(self, _: Request) -> Response:
        most = self.limits["max_file_mb"]
        largest = min(most * MEGABYTE, 2**53)
        return JSONResponse(
            {"opened": self.opened, "largest": largest, "refusal": _too_large(most)}
        )

    async def _upload(self, request: Request) -> Response:
        name, most = request.query_params.get("name", ""), self.limits["max_file_mb"]
        content = await _body(request, most * MEGABYTE)
        if content is None:
            return _refused(_too_large(most), 413)
        return JSONResponse(self.store.add(name, content))

    async def _remove(self, request: Request) -> Response:
        self.store.remove(request.path_params["key"])
        return Response(status_code=204)

    async def _job(self, request: Request) -> Any:
        try:
            job = json.loads(await _body(request, _LARGEST_JOB) or b"")
            keys = [str(job[role]) for role in ("file", "layout") if job.get(role)]
        except (ValueError, AttributeError, RecursionError):
            return _refused("A job is a JSON object of at most 1 MB.", 400)
        files = {key: file for key in keys if (file := self.store.get(key))}
        if files.keys() != set(keys):
            return _refused("That file is no longer open. Choose it again.", 410)
        return _Answer(self.pool, job | {"limits": dict(self.limits)}, files)


@dataclass(frozen=True)
class _Answer:
    """A response of one line for each report of progress, and then the answer. The page cancels
    the work by closing it."""

    pool: WorkerPool
    job: Mapping[str, Any]
    files: Mapping[str, File]

    async def __call__(self, _: Scope, receive: Receive, send: Send) -> None:
        async def tell(line: bytes) -> None:
            await send({"type": "http.response.body", "body": line, "more_body": bool(line)})

        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        closed = asyncio.ensure_future(receive())  # the body has been read, so nothing else comes
        try:
            await self.pool.run(self.job, self.files, tell, closed)
        finally:
            closed.cancel()
        await tell(b"")


async def _body(request: Request, most: float) -> bytes | None:
    """None as soon as it is known to pass `most` bytes, or if it breaks off."""
    if int(request.headers.get("content-length", 0)) > most:
        return None
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            if (size := size + len(chunk)) > most:
                return None
            chunks.append(chunk)
    except ClientDisconnect:
        return None
    return b"".join(chunks)


def _too_large(most: float) -> str:
    return (
        f"The file is larger than the limit of {most:g} MB. To raise that, start verhulst app "
        "with --max-file-mb."
    )


def _refused(message: str, status: int) -> Response:
    return JSONResponse(problem(message), status)
