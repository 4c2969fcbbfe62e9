"""A fit to logarithms in the terms of their own figure: levels in logs, and the slope."""

import math

from verhulst.common import numbers
from verhulst.common.text import percent
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Unit
from verhulst.reporting.document import Block, Numeric, Table
from verhulst.reporting.voice import Voice
from verhulst.uncertainty.ranges import shown_ranges


def logged_blocks(fit: Fit, voice: Voice, level: float) -> list[Block]:
    """A table of whichever of these the model has and the data determine."""
    estimate = estimate_of(fit)
    scale, values, ranges = estimate.data.scale, estimate.values, shown_ranges(estimate, level)
    if not scale.base:
        return []
    logs, rows = voice.on_logs(scale), []

    def has(name: str) -> bool:
        known = 0 < fit.stderr.get(name, 0) < math.inf
        return known and not ranges.is_undetermined(name)

    def add(title: str, value: float, error: float, ends: list[float], unit: str) -> None:
        interval = " to ".join(numbers.interval_end(end, value, error) for end in sorted(ends))
        rows.append([title, Numeric(numbers.with_error(value, error)), Numeric(interval), unit])

    levels = {"N0": "level at the first observation", "K": "maximum level"}
    for name, title in levels.items():
        if has(name) and not estimate.options.baseline:
            error, ends = fit.stderr[name] / values[name] / scale.unit, ranges.of(name)
            add(title, scale.shown(values[name]), error, [*scale.shown(ends)], logs.of(Unit.VALUE))
    if has("r") and {"doubling_time", "halving_time"} & fit.derived.keys():
        r, error, ends = values["r"], fit.stderr["r"], ranges.of("r")
        slopes, unit = [end / scale.unit for end in ends], logs.amount("", Unit.VALUE_RATE).strip()
        add("steepest slope", r / scale.unit, error / scale.unit, slopes, unit)
        if max(ends) < 0:
            D, *times = (-math.log(10) / each for each in (r, *ends))
            add("D-value (a tenfold fall)", D, D * error / -r, times, voice.of(Unit.DURATION))
    header = [f"on the {scale.name} scale", "estimate ± standard error"]
    header += [f"{percent(level)} confidence interval", "unit"]
    return [Table(header, rows, f"The same estimates on the {scale.name} scale.")] if rows else []
