"""Making figures and writing them out, safely from any thread."""

import functools
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, BinaryIO

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from verhulst.common.files import PathLike, replacing
from verhulst.figures import png

_off_screen = ContextVar("off_screen", default=False)
_one_at_a_time = threading.Lock()

# Matplotlib takes these two only from its settings: fonts that journals accept, and stable ids.
_WHILE_WRITING: dict[str, dict[Any, Any]] = {
    "pdf": {"pdf.fonttype": 42},
    "svg": {"svg.hashsalt": "verhulst"},
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None, "Creator": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def new_figure(size: tuple[float, float]) -> Figure:
    """Pyplot is told only of a figure that a user asks for in the main thread, so that a notebook
    or `plt.show()` displays it."""
    if _off_screen.get() or threading.current_thread() is not threading.main_thread():
        return FigureCanvasAgg(Figure(size, layout="constrained")).figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


@contextmanager
def off_screen() -> Iterator[None]:
    """Figures made inside the block are for files, and pyplot never hears of them."""
    token = _off_screen.set(True)
    try:
        yield
    finally:
        _off_screen.reset(token)


def figure_of(drawn: Any) -> Figure:
    """The figure of whatever a drawing function returned."""
    figure: Figure = np.ravel(drawn)[0].figure
    return figure


def render(drawn: Any, target: BinaryIO, form: str, dpi: int = 200) -> None:
    """Write a drawing to a stream. The same drawing always gives the same bytes."""
    needed = _WHILE_WRITING.get(form, {})
    # The filters of warnings are shared between threads too, as is the parser of mathematics.
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = {name: mpl.rcParams[name] for name in needed}
        mpl.rcParams.update(needed)
        try:
            _write(figure_of(drawn), target, form, dpi)
        finally:
            mpl.rcParams.update(before)
    if any("missing from" in str(each.message) for each in caught):
        _say_font_is_missing()


def _write(figure: Figure, target: BinaryIO, form: str, dpi: int) -> None:
    if form != "png" or type(figure.canvas) is not FigureCanvasAgg:
        figure.savefig(target, format=form, dpi=dpi, **_OPTIONS.get(form, {}))
        return
    # `savefig` would draw it twice, the first time only to lay it out.
    before = figure.dpi
    figure.set_dpi(dpi)
    try:
        pixels, size = figure.canvas.print_to_buffer()  # type: ignore[no-untyped-call]
        target.write(png.encode(np.frombuffer(pixels, np.uint8).reshape(*size[::-1], -1), dpi))
    finally:
        figure.set_dpi(before)


def save(drawn: Any, path: PathLike, dpi: int = 200) -> None:
    """Write a drawing whole or not at all, in the format that its name ends in."""
    with replacing(path) as scratch, scratch.open("wb") as stream:
        render(drawn, stream, str(path).rpartition(".")[2].lower(), dpi)


@functools.cache
def _say_font_is_missing() -> None:
    logging.getLogger("verhulst").warning(
        "No installed font has every character of the labels. Install one, such as Noto Sans."
    )
