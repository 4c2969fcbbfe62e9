import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from verhulst.app.jobs import answer
from verhulst.app.result_cache import ResultCache

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
PATIENCE = 180_000  # ms: a first run compiles the engine


class Server(NamedTuple):
    process: subprocess.Popen
    address: str
    scratch: os.PathLike

    @property
    def origin(self):
        return self.address.partition("/?")[0]

    @property
    def token(self):
        return self.address.rpartition("=")[2]

    @property
    def api(self):
        return f"{self.origin}/{self.token}/api"


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    """Start `verhulst app` as a user would: with serving("--port", 8000) as server."""

    @contextmanager
    def start(*arguments):
        scratch = tmp_path_factory.mktemp("server")
        command = [sys.executable, "-m", "verhulst", "app", "--no-browser", *map(str, arguments)]
        settings = os.environ | {"TMPDIR": str(scratch)}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=settings) as process:
            try:
                yield Server(process, process.stdout.readline().strip(), scratch)
            finally:
                process.send_signal(signal.SIGTERM)

    return start


@pytest.fixture(scope="session")
def server(serving):
    with serving("--max-file-mb", 1) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a server's page. Afterwards, no request may have left the server, and no script have
    failed, broken the page's policy or opened a dialog."""
    pages, faults = [], []

    def open_page(server, width=1280):
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(PATIENCE)
        own = (f"{server.origin}/", f"blob:{server.origin}/")
        page.on("request", lambda each: each.url.startswith(own) or faults.append(each.url))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.goto(server.address)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture
def page(visit, server):
    return visit(server)


@pytest.fixture
def ask(tmp_path):
    """Do a job in this process: ask("explore", path, model="gompertz")."""
    cache = ResultCache(lambda *_: None, tmp_path)

    def job(kind, file=None, layout=None, more=None, **options):
        for path in filter(None, (file, layout)):
            cache.take(str(path), path.name, path.read_bytes())
        keys = {"file": file and str(file), "layout": layout and str(layout)}
        return answer(
            cache, {"kind": kind, "options": options, "limits": {}, **keys, **(more or {})}
        )

    return job
