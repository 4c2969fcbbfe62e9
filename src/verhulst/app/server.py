"""Starting the server on loopback, and stopping it with nothing left behind."""

import asyncio
import os
import secrets
import socket
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import uvicorn

from verhulst.app.guard import Guard
from verhulst.app.routes import Routes
from verhulst.app.store import Store
from verhulst.app.worker_pool import WorkerPool
from verhulst.common.errors import InputError
from verhulst.reading.context import Context
from verhulst.reading.formats.source import MEGABYTE, display_name, read_bytes
from verhulst.reading.options import ReadOptions
from verhulst.workflow.settings import Input

_HOST = "127.0.0.1"
_LAST_PORT = 65535
_LINGER = 2  # seconds, for an upload that is under way when the server is told to stop


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, pool: WorkerPool, ready: Callable[[], None]) -> None:
        super().__init__(config)
        self._pool, self._ready = pool, ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await self._pool.start()
        await super().startup(sockets)
        self._ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._pool.close()  # first, or the server would wait for the work
        await super().shutdown(sockets)


def serve(file: str | None, given: Input, port: int, ready: Callable[[str], None]) -> None:
    """Run until interrupted. `ready` is given the page's address once it can be opened."""
    options: dict[str, Any] = {n: value for n, value in asdict(given).items() if value is not None}
    limits = {name: options.pop(name) for name in list(options) if name.startswith("max_")}
    reading, pool = ReadOptions(**limits), WorkerPool()
    store = Store(2 * reading.max_file_mb * MEGABYTE, pool.forget)  # for a file and its layout
    if options and not file:
        raise InputError("The flags for reading need a FILE to read. Name one, or leave them out.")
    paths = {"file": file, "layout": options.pop("layout", None)}
    typed = {name: each if isinstance(each, list) else str(each) for name, each in options.items()}
    opened: dict[str, Any] = {"options": typed}
    for role, path in paths.items():
        if path:
            name = display_name(path)
            opened[role] = store.add(name, read_bytes(path, Context(reading, name)), keep=True)
    with _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        routes = Routes(token, pool, store, limits, opened if file else None)
        config = uvicorn.Config(
            Guard(routes.application(), port, token),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # an address holds the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_LINGER,
        )
        server = _Server(config, pool, lambda: ready(f"http://{_HOST}:{port}/?token={token}"))
        asyncio.run(server.serve([listener]))


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"{port} is not a port.", f"Give {{port}} one from 1 to {_LAST_PORT}.")
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = f"Port {port} cannot be used: {os.strerror(error.errno or 0).lower()}."
        raise InputError(cause, "Choose another with {port}, or leave that out.") from None
    # Or each short answer would wait some 40 ms for the one before to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
