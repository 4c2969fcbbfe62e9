"""The one look of every figure. It is set on each artist, never through Matplotlib's settings."""

import functools
import math
import textwrap
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.text import Text

from verhulst.common.text import printable
from verhulst.figures.canvas import new_figure

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
BLUE, VERMILION, GREEN = COLOURS[:3]
INK, GREY = "#222222", "#777777"
PALETTE = *COLOURS, INK, GREY  # for the numbered colours of a chart
READINGS: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 3.5, "color": INK}
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}
PANEL = (5.0, 3.6)  # inches
TYPE_SIZE = 9  # points
_PLAIN_POWERS = (-4, 6)  # of ten, between which ticks are written out in full
_LETTER, _HANDLE = 0.056, 0.26  # inches: the mean width of a legend's letter, and of its sample
_MOST_COLUMNS = 4
_SIDE = 0.9  # inches beside a panel, for its ticks and their label

_CHINESE = (
    *("Noto Sans CJK SC", "Noto Sans CJK", "Noto Sans SC", "Source Han Sans", "Microsoft YaHei"),
    *("PingFang", "Hiragino Sans GB", "WenQuanYi", "SimHei", "Heiti", "Arial Unicode"),
    *("Droid Sans Fallback", "AR PL"),
)


def _chinese_fonts() -> list[str]:
    manager = font_manager.fontManager
    # Matplotlib lists fonts once, when it is first used, and misses any installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):  # it is one that Matplotlib cannot read
            manager.addfont(path)
    installed = sorted({font.name for font in manager.ttflist})
    return [name for start in _CHINESE for name in installed if name.startswith(start)]


@functools.cache
def _fallback_fonts() -> list[str]:
    return _chinese_fonts()[:1]


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Makes every label of a drawing legible, whoever made its axes and whatever their settings."""

    @functools.wraps(draw)
    def wrapped(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Drawn:
        drawn = draw(*arguments, **keywords)
        for ax in np.ravel(np.array(drawn, dtype=object)):
            key = ax.get_legend()
            own = [text for text in ax.get_children() if isinstance(text, Text)]
            for text in [ax.xaxis.label, ax.yaxis.label, *own, *(key.findobj(Text) if key else ())]:
                legible(text)
        return drawn

    return wrapped


def legible(text: Text) -> Text:
    """Keeps a user's words from LaTeX, and gives them a font for any Chinese."""
    text.set_usetex(False)
    text.set_parse_math(True)  # which is what turns the escape that `plain` adds back into a $
    if not text.get_text().isascii():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_fallback_fonts()])))
    return text


def new_axes(size: tuple[float, float] = PANEL) -> Axes:
    ax: Axes = panels(None, 1, 1, size)[0]
    return ax


def axes(ax: Axes | None) -> Axes:
    """The caller's axes, or new ones."""
    return new_axes() if ax is None else ax


def panels(ax: Any, rows: int, columns: int, size: tuple[float, float], **keywords: Any) -> Any:
    """The caller's axes or those of a new figure, as a flat array."""
    if ax is not None:
        return np.ravel(ax)
    made = np.ravel(new_figure(size).subplots(rows, columns, **keywords))
    for each in made:
        each.set_prop_cycle(color=COLOURS)
        each.spines[["top", "right"]].set_visible(False)
        each.ticklabel_format(useOffset=False, scilimits=_PLAIN_POWERS)
        set_type_size(each)
    return made


def set_type_size(ax: Axes) -> None:
    ax.tick_params(labelsize=TYPE_SIZE)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(TYPE_SIZE)
        axis.get_offset_text().set_fontsize(TYPE_SIZE)


def title(ax: Axes, text: str, pad: float | None = None) -> None:
    legible(ax.set_title(text, loc="left", size=TYPE_SIZE + 1, pad=pad))


def legend(ax: Axes, **keywords: Any) -> None:
    look: dict[str, Any] = {"frameon": False, "handlelength": 1.5, "handletextpad": 0.4}
    ax.legend(fontsize=TYPE_SIZE - 1, title_fontsize=TYPE_SIZE, **look | keywords)


def plain(text: object, longest: int = 60) -> str:
    """A user's text as a label: never mathematics, never left out of a legend, never endless."""
    label = printable(text)
    label = label if len(label) <= longest else label[: longest - 1] + "…"
    return ("\u200b" if label.startswith("_") else "") + label.replace("$", r"\$")


def described(drawn: Any) -> str:
    """What a drawing plots against what, and what its legend lists. Empty if it does not say."""
    told = []
    for ax in np.ravel(np.array(drawn, dtype=object)):
        if ax.get_xlabel() and ax.get_ylabel():
            key = ax.get_legend()
            entries = "; ".join(text.get_text() for text in key.get_texts()) if key else ""
            showing = f", showing: {entries}" * bool(entries)
            told.append(f"A plot of {ax.get_ylabel()} against {ax.get_xlabel()}{showing}.")
    return " ".join(told).replace("\n", " ").replace(r"\$", "$")


def axis_label(text: object) -> str:
    """A user's text on at most two lines, each short enough for the side of a panel."""
    lines = textwrap.wrap(printable(text), 38 if str(text).isascii() else 22) or [""]
    return "\n".join(plain(line, 38) for line in [lines[0], " ".join(lines[1:])] if line)


def key_above(ax: Axes) -> None:
    """A legend over the panel, since these figures leave no corner free."""
    lengths = [len(label) for label in ax.get_legend_handles_labels()[1]]
    room = ax.bbox.width / ax.figure.dpi
    if grid := ax.get_gridspec():  # the panel will widen when it is laid out
        room = max(room, ax.figure.bbox.width / ax.figure.dpi / grid.ncols - _SIDE)

    def fits(columns: int) -> bool:
        letters = sum(each.max() for each in np.array_split(lengths, columns))
        return bool(letters * _LETTER + columns * _HANDLE <= room)

    if lengths:
        most = max(filter(fits, range(1, min(len(lengths), _MOST_COLUMNS) + 1)), default=1)
        columns = math.ceil(len(lengths) / math.ceil(len(lengths) / most))  # evenly filled
        legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, columnspacing=0.9)


def x_axis(ax: Axes, dated: bool, label: str) -> None:
    """Label the horizontal axis, and give it ticks that do not collide."""
    if not dated:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_xlabel(plain(label))
