"""How a fished stock is shown: where it stands, and what a future catch would do to it."""

from collections.abc import Iterator
from typing import Any

from verhulst.analysis.projection import stock_problem
from verhulst.common import numbers
from verhulst.common.clock import time_text
from verhulst.common.errors import InputError
from verhulst.common.text import percent
from verhulst.figures.fits.stocks import BEST_SHARE, biomass_chart, catch_chart
from verhulst.reporting.document import Block, Heading, Numeric, Paragraph, Picture, Points, Table
from verhulst.reporting.presenters.base import Panel, Presenter, draw
from verhulst.reporting.tables import thinned
from verhulst.reporting.voice import Voice, value_text
from verhulst.uncertainty.ranges import shown_ranges

_ENDS = "", "_low", "_high"
_VAGUE = 0.6  # of K: a wider range holds both an overfished stock and a healthy one


class StockPresenter(Presenter):
    """The chart is of the index of abundance, and the forecast of the biomass behind it."""

    solved_equations = slice(None)

    def behaviour_blocks(self) -> list[Block]:
        return [Points([("", each) for each in self._status_sentences()])]

    def own_sections(self, voice: Voice) -> Iterator[Block]:
        yield from (Heading("State of the stock"), Paragraph(" ".join(self._status_sentences())))
        caption = "The catches, and the maximum sustainable yield with its confidence interval."
        yield Picture("catch", self._draw_catches, caption)

    def forecast_blocks(self, most: int, *figure: Block) -> list[Block]:
        estimate, frame, level = self.estimate, self.analysis.forecast(), self.analysis.level
        interval, rows = f"{percent(level)} confidence interval", []
        digits = frame["biomass_high"].max() / 50
        for row in thinned(frame, most).to_dict("records"):
            B, low, high = (numbers.rounded_to(row[f"biomass{end}"], digits) for end in _ENDS)
            share = "{:.0%} ({:.0%} to {:.0%})".format(*(row[f"depletion{end}"] for end in _ENDS))
            cells = time_text(row["t"]), numbers.number(row["catch"]), B, f"{low} to {high}", share
            rows.append([*map(Numeric, (*cells, f"{row['chance_collapsed']:.0%}"))])
        header = [estimate.data.time_name or "t", "catch", "biomass", interval, "share of K"]
        note = "The intervals allow for error in r and K, but not for good and bad years."
        if estimate.options.future_catch is None:
            note = f"The last catch is taken to go on. {note}"
        if shown_ranges(estimate, level).is_undetermined("K"):
            header, rows = [*header[:2], *header[4:]], [[*row[:2], *row[4:]] for row in rows]
            note += " The data do not determine K, so they are only a rough guide."
        table = Table([*header, "chance of collapse"], rows, "The stock under this catch.", note)
        return [Heading("Projection, if the model is right"), *figure, table]

    def forecast_picture(self) -> Picture:
        caption = "The stock as a share of K, with the index on the same scale, and its projection."
        return Picture("forecast", self.draw_forecast, caption)

    def panels(self) -> list[Panel]:
        return [("Catch", self._draw_catches), ("Stock", self.draw_forecast)]

    def draw_forecast(self, ax: Any = None, t: Any = None) -> Any:

        return draw(biomass_chart(self.analysis, t), ax)

    def draw_growth_rate(self, ax: Any = None) -> Any:
        raise InputError("growth_rate is for a curve. For a stock, draw overview.")

    def _draw_catches(self, ax: Any = None) -> Any:

        return draw(catch_chart(self.analysis), ax)

    def _status_sentences(self) -> list[str]:
        estimate, fit, level = self.estimate, self.fit, self.analysis.level
        ranges, data = shown_ranges(estimate, level), estimate.data
        sure, catch = f"{percent(level)} confidence interval", stock_problem(estimate).last_catch
        sentences = ["The data do not determine how far the stock is depleted."]
        low, high = ranges.of("depletion")
        if high - low < _VAGUE:
            when, share = data.name_time(data.all_t[-1]), fit.derived["depletion"]
            sentences = [
                f"At {when} the stock is at {share:.0%} of its unfished biomass ({sure} {low:.0%} "
                f"to {high:.0%}). The {BEST_SHARE:.0%} that gives the largest yield is "
                f"{_against(BEST_SHARE, low, high)}."
            ]
        if ranges.is_undetermined("msy"):
            return [*sentences, "The data do not determine the maximum sustainable yield."]
        low, high = ranges.of("msy")
        ends = " to ".join(value_text(fit, "msy", end) for end in (low, high))
        return [
            *sentences,
            f"The maximum sustainable yield is {value_text(fit, 'msy')} ({ends}). The last catch, "
            f"{numbers.number(catch)}, is {_against(catch, low, high)}.",
        ]


def _against(value: float, low: float, high: float) -> str:
    return f"{'below' if value < low else 'above' if value > high else 'within'} that range"
