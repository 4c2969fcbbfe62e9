"""The process that does the page's work. It ends when its input does, as when the server dies."""

import gc
import json
import logging
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from verhulst.app.worker_pool import problem

_BETWEEN_REPORTS = 0.1  # seconds: a bar that moves more often looks no smoother


class _Unwanted(BaseException):
    """Not an Exception, so that nothing takes it for the failure of one series."""


def main(scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server hears it too, and ends this
    orders, answers = _take_pipes()
    inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    stop, reported = threading.Event(), 0.0
    threading.Thread(target=_listen, args=(orders, inbox, stop, scratch), daemon=True).start()

    def say(line: str) -> None:
        answers.write(line.encode() + b"\n")
        answers.flush()

    def tell(label: str, done: int = 0, total: int = 0) -> None:
        say(json.dumps({"progress": {"label": label, "done": done, "total": total}}))

    def hear(record: logging.LogRecord) -> bool:
        if record.getMessage().startswith("Compiling"):
            tell("Preparing the engine for this work")
        return True

    def report(label: str, done: int, total: int) -> None:
        nonlocal reported
        if stop.is_set():
            raise _Unwanted
        if time.monotonic() - reported > _BETWEEN_REPORTS:
            reported = time.monotonic()
            tell(label, done, total)

    gc.disable()  # importing makes objects by the million, and none of them garbage
    from verhulst.app.jobs import answer
    from verhulst.app.result_cache import ResultCache
    from verhulst.app.warming import warm_up

    warm_up()
    gc.freeze()
    gc.enable()
    cache = ResultCache(report, scratch)
    say("ready")
    logging.getLogger("verhulst").addFilter(hear)
    while True:
        kind, content = inbox.get()
        if kind == "file":
            cache.take(*content)
        elif kind == "forget":
            cache.forget(content)
        else:
            say(_attempt(answer, cache, content))
        del content


def _attempt(answer: Any, cache: Any, job: Any) -> str:
    try:
        return json.dumps(answer(cache, job), allow_nan=False, separators=(",", ":"))
    except _Unwanted:
        return json.dumps(problem("Cancelled."))
    except MemoryError:
        return json.dumps(problem("There is not enough memory for this. Try fewer series."))
    except Exception as error:
        traceback.print_exc()
        fault = f"{type(error).__name__}: {error}"
        return json.dumps(problem(f"Verhulst met a fault of its own ({fault}). Please report it."))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """The pipes to the server, put where no library can read or print into them."""
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return orders, answers


def _listen(orders: IO[bytes], inbox: Any, stop: threading.Event, scratch: Path) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            kind, content = pickle.load(orders)
            if kind == "stop":
                stop.set()
                continue
            if kind == "job":
                stop.clear()
            inbox.put((kind, content))
            del content
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
