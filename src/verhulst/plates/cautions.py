"""What a user should be told about a well's rate and lag."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from verhulst.common.numbers import number
from verhulst.common.text import counted
from verhulst.diagnostics.finding import Finding
from verhulst.plates.background import Background
from verhulst.plates.rates import Tangent, steepest_tangents
from verhulst.plates.wells import Well

_RATE_MOVES = 0.1  # of the rate: about what replicate wells differ by
_LAG_MOVES = 0.5  # doubling times, which is what an error of 40% in the inoculum makes
_REMEDY = "Name the blank wells, or give the medium's reading as the blank."

RATE_NEEDS_BLANK, LAG_NEEDS_BLANK = "rate_needs_blank", "lag_needs_blank"
BLANK_GREW = Finding(
    "blank_grew", "This blank grew, so it was not used as one. Check the plate for contamination."
)
FAINT_INOCULUM = Finding(
    "faint_inoculum",
    "The well starts too close to the blank for its inoculum to be measured, so the lag time is "
    "likely too long: it includes time that the culture took to become visible. Compare lags only "
    "between wells of the same inoculum.",
)
SPARSE_READINGS = Finding(
    "sparse_readings",
    "The culture more than doubles between observations, so few of them fall in the exponential "
    "phase and the specific growth rate may be too low. Go by the fitted rate, or read more "
    "often.",
)


def measured(
    nets: Sequence[Well], backgrounds: Sequence[Background]
) -> list[tuple[Tangent | None, list[Finding]]]:
    """Each well's tangent, with its cautions. `nets` hold the readings less the `offset`s."""
    cases = [
        (net, level, each.error)
        for net, each in zip(nets, backgrounds, strict=True)
        for level in (each.own, *each.rate_rivals, *each.lag_rivals)
    ]
    distinct = list(dict.fromkeys(cases))
    known = dict(zip(distinct, steepest_tangents(distinct), strict=True))
    tangents, found = (known[case] for case in cases), []
    for each in backgrounds:
        own = next(tangents)
        for_rate, for_lag = (
            [*filter(None, islice(tangents, len(rivals)))]
            for rivals in (each.rate_rivals, each.lag_rivals)
        )
        found.append((own, [*_about_tangent(own, for_rate, for_lag)] if own else []))
    return found


def _about_tangent(
    found: Tangent, others: list[Tangent], for_lag: list[Tangent]
) -> Iterator[Finding]:
    """The lists have the tangents under the rival backgrounds for the rate, and for the lag."""
    doubling_time = math.log(2) / found.rate
    if found.spacing > doubling_time:
        yield SPARSE_READINGS
    rates = [found.rate, *(each.rate for each in others)]
    if any(abs(rate - found.rate) > _RATE_MOVES * found.rate for rate in rates):
        yield Finding(RATE_NEEDS_BLANK, _hangs("the specific growth rate", rates))
        for_lag += others
    lags = [found.lag, *(each.lag for each in for_lag)]
    matters = _LAG_MOVES * doubling_time
    if any(abs(lag - found.lag) > matters for lag in lags):
        yield Finding(LAG_NEEDS_BLANK, _hangs("the lag time", lags))
    elif found.faint and found.lag > matters:
        yield FAINT_INOCULUM


def _hangs(quantity: str, values: list[float]) -> str:
    return (
        f"The background is a guess, and {quantity} depends on it: other plausible backgrounds "
        f"give {number(min(values), 2)} to {number(max(values), 2)}. {_REMEDY}"
    )


def tally(findings: Iterable[Finding]) -> list[str]:
    """A note for the plate on how many wells hang on a guessed background."""
    counts = Counter(each.code for each in findings)
    parts = [
        f"the {quantity} in {counted(counts[code], 'well')}"
        for quantity, code in (("growth rate", RATE_NEEDS_BLANK), ("lag time", LAG_NEEDS_BLANK))
        if counts[code]
    ]
    note = f"The guessed background is uncertain enough to change {' and '.join(parts)}."
    return [note] if parts else []
