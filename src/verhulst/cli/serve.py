"""`verhulst app`: the page, in a browser."""

import threading
from typing import Annotated

from typer import Argument

from verhulst.cli.console import note, one_file
from verhulst.workflow.settings import Help, Input


def command(
    file: Annotated[str | None, Argument(metavar="[FILE]", help="A table to begin with.")] = None,
    *,
    port: Annotated[int, Help("Listen on this port. By default on any free one.", "N")] = 0,
    no_browser: Annotated[bool, Help("Only print the address.")] = False,
    given: Input,
) -> None:
    """Open a page in the browser, to fit and explore with no commands. Ctrl-C stops it."""
    import webbrowser

    from verhulst.app.server import serve

    def ready(address: str) -> None:
        print(address, flush=True)
        note("The page is at that address, on this computer only. Ctrl-C stops it.")
        if not no_browser:  # in a thread, since some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(file and one_file(file), given, port, ready)
