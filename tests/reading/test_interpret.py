"""A known table in any form, with decoys, is read rightly or refused, and never read wrongly."""

import io
import os

from written import written

import verhulst as vh

SEEDS = int(os.environ.get("VERHULST_SEEDS", 100))


def rounded(curves):
    return sorted(
        [(round(t, 6) if isinstance(t, int | float) else t, round(y, 6)) for t, y in c]
        for c in curves
    )


def is_right(table, curves):
    groups = table.groupby("series")
    found = [zip(rows["t"].tolist(), rows["value"].tolist(), strict=True) for _, rows in groups]
    return rounded(found) == rounded(curves)


def outcome(content, curves, **options):
    """ "right", "wrong", "refused", or "asked" if an answer on offer leads to the right table."""
    try:
        return "right" if is_right(vh.read(io.BytesIO(content), **options), curves) else "wrong"
    except vh.InputError as error:
        offered = {name: values for name, values in error.options.items() if name not in options}
    if "interval" in offered:
        return "wrong"  # every one of these files holds times
    answers = ({name: value} for name, values in offered.items() for value in values)
    if any(outcome(content, curves, **options, **each) in ("right", "asked") for each in answers):
        return "asked"
    return "wrong" if offered else "refused"


def test_no_form_is_misread():
    outcomes = {seed: outcome(*written(seed)) for seed in range(SEEDS)}
    assert [seed for seed, each in outcomes.items() if each == "wrong"] == []
    assert list(outcomes.values()).count("right") >= 0.9 * SEEDS
