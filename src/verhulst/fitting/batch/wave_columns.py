"""A table of series that have different numbers of waves."""

import pandas as pd

from verhulst.models.base import Model
from verhulst.models.waves import AnyWaves, sum_of_waves


def with_wave_counts(frame: pd.DataFrame, model: Model) -> pd.DataFrame:
    """If the waves were counted: with `waves`, and no columns for a wave that no series has."""
    if not isinstance(model, AnyWaves):
        return frame
    counts = frame[list(model.names[::3])].notna().sum(axis=1)
    unused = model.quantities.keys() - sum_of_waves(max([1, *counts])).quantities.keys()
    frame = frame.drop(columns=[name for name in frame if str(name).removesuffix("_se") in unused])
    frame.insert(list(frame).index("rss"), "waves", counts)
    return frame
