"""The server's hold on the process that does the work.

Work in a process of its own can be stopped at any point, and cannot take the server down."""

import asyncio
import json
import os
import pickle
import shutil
import signal
import sys
import tempfile
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any

from verhulst.app.store import File

PROGRESS = b'{"progress"'  # how each line of an answer begins, but its last
_GRACE = 1.0  # seconds for unwanted work to end by itself: about what a new process would cost
_LONGEST_LINE = 2**31
_STOPPED = "The work stopped before it was done, perhaps for lack of memory. Try again."


def problem(message: str) -> dict[str, Any]:
    """The answer for a failure that no option would mend."""
    return {"problem": {"message": [message], "options": {}}}


class WorkerPool:
    """Gives the worker one job at a time. Messages to it are pickled, and its answers are lines of
    JSON, which go to the page unread."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._process: asyncio.subprocess.Process | None = None
        self._scratch = ""
        self._sent: set[str] = set()  # the files that the worker has
        self._is_ready = self._is_closed = False

    async def start(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="verhulst-")
        self._sent, self._is_ready = set(), False
        self._process = await asyncio.create_subprocess_exec(
            # -P: import nothing from the user's folder
            *(sys.executable, "-P", "-m", "verhulst.app.worker", self._scratch),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=_LONGEST_LINE,
            start_new_session=True,  # so that it can be ended with whatever it has started
        )

    async def close(self) -> None:
        self._is_closed = True
        await self._end()

    def forget(self, key: str) -> None:
        if key in self._sent:
            self._sent.remove(key)
            self._send("forget", key)

    async def run(
        self,
        job: Mapping[str, Any],
        files: Mapping[str, File],
        tell: Callable[[bytes], Awaitable[None]],
        unwanted: "asyncio.Future[Any]",
    ) -> None:
        """Pass on each line of the answer, until it is whole or `unwanted` is done."""
        async with self._turn:
            if self._process and self._process.returncode is not None:
                await self._replace()
            self._is_ready = self._is_ready or bool(await self._line())
            if unwanted.done():
                return
            for key in files.keys() - self._sent:
                self._sent.add(key)
                self._send("file", (key, *files[key]))
            self._send("job", job)
            answer = asyncio.ensure_future(self._relay(tell))
            await asyncio.wait([answer, unwanted], return_when=asyncio.FIRST_COMPLETED)
            if not answer.done():
                self._send("stop", None)
                await asyncio.wait([answer], timeout=_GRACE)
            if not (answer.done() and answer.result()):
                answer.cancel()
                await tell(json.dumps(problem(_STOPPED)).encode() + b"\n")
                await self._replace()

    async def _relay(self, tell: Callable[[bytes], Awaitable[None]]) -> bool:
        """Whether the worker lived to finish."""
        while line := await self._line():
            await tell(line)
            if not line.startswith(PROGRESS):
                return True
        return False

    async def _line(self) -> bytes:
        output = self._process and self._process.stdout
        line = await output.readline() if output else b""
        return line if line.endswith(b"\n") else b""

    def _send(self, kind: str, content: Any) -> None:
        if self._process and self._process.stdin and not self._process.stdin.is_closing():
            self._process.stdin.write(pickle.dumps((kind, content)))

    async def _replace(self) -> None:
        await self._end()
        if not self._is_closed:
            await self.start()

    async def _end(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
        await process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
