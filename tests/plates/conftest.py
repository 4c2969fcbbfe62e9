import numpy as np
import pandas as pd
import pytest

import verhulst as vh


@pytest.fixture(scope="session")
def simulate():
    """Make a plate. Each well is a dict that may give inoculum, lag, rate, K and medium, and any
    labels. Cells wait out the lag and then grow logistically, or with `gradual` wake as in
    Baranyi's model. Readings have three decimals."""

    def make(wells, noise=0.001, step=1 / 6, hours=24, scatter=0.0, gradual=False, seed=0):
        random, t = np.random.default_rng(seed), np.arange(0, hours + step / 2, step)
        frames = []
        for name, given in wells.items():
            well = {"inoculum": 0.01, "lag": 0, "rate": 0.58, "K": 1, "medium": 0.09} | given
            n0, lag, r, K, medium = map(well.pop, ("inoculum", "lag", "rate", "K", "medium"))
            waking = 1 + np.exp(-r * lag) * np.expm1(r * t)
            factor = waking if gradual else np.exp(r * np.maximum(t - lag, 0))
            cells = n0 * factor / (1 + n0 * (factor - 1) / K)
            y = medium + random.normal(0, scatter) + cells + random.normal(0, noise, t.size)
            frames.append(pd.DataFrame({"series": name, "t": t, "value": y.round(3), **well}))
        return pd.concat(frames, ignore_index=True)

    return make


@pytest.fixture(scope="session")
def diauxie(data):
    """The readings of a real plate whose layout marks no blank, and their default analysis."""
    layout = data / "plates/layouts/gen5_epoch2_diauxie.layout.csv"
    readings = vh.read(data / "plates/gen5/gen5_epoch2_diauxie.csv", layout=layout)
    return readings, vh.analyze_plate(readings)
