"""The forecaster's network: features in, quantiles of the future out. Training runs this same
code under JAX, which is why it takes the array library as an argument."""

import functools
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.forecasting.features import HORIZONS

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
PROBABILITIES = (0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995)
BLOCKS = 3

# The answers, each a row of quantiles: a reading at each horizon, the amount in the period that
# ends at each horizon, and the limit.
READINGS = slice(0, HORIZONS + 1)
AMOUNTS = slice(HORIZONS + 1, 2 * HORIZONS + 2)
LIMIT = 2 * HORIZONS + 2
ANSWERS = LIMIT + 1

AMOUNT_SCALE = 0.1  # of a recent step, since amounts dwindle far below one


def forward(weights: Mapping[str, Any], features: Any, xp: ModuleType = np) -> Any:
    """Quantiles by series, answer and probability, on an arcsinh scale. They cannot cross."""

    def layer(name: str, x: Any) -> Any:
        return x @ weights[f"{name}_weight"] + weights[f"{name}_bias"]

    def silu(x: Any) -> Any:
        half = x / 2
        return half + half * xp.tanh(half)

    state = layer("input", features)
    for block in range(BLOCKS):
        state = state + layer(f"narrow{block}", silu(layer(f"wide{block}", state)))
    raw = layer("output", silu(state)).reshape(-1, ANSWERS, len(PROBABILITIES))
    middle = len(PROBABILITIES) // 2
    gaps = (raw + xp.sqrt(raw**2 + 1)) ** 2 / 4  # positive, and cheaper than a softplus
    return 2 * raw[..., middle : middle + 1] + gaps @ _gaps_to_offsets()


@functools.cache
def _gaps_to_offsets() -> Floats:
    """Each quantile is the median plus, or minus, every gap between the two."""
    places = np.arange(len(PROBABILITIES)) - len(PROBABILITIES) // 2
    gap, quantile = places[:, None], places[None, :]
    between = (gap * quantile > 0) & (np.abs(gap) <= np.abs(quantile))
    return np.asarray(between * np.sign(quantile), dtype=float)


@functools.cache
def shipped_weights() -> Mapping[str, Floats]:
    with np.load(WEIGHTS_FILE, allow_pickle=False) as stored:
        return {name: stored[name].astype(float) for name in stored.files}
