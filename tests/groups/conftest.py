import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def herd():
    """Logistic individuals in groups "A", "B", ...; each group's K is `ratio` times the last's."""

    def make(sizes=(4, 4), spread=(0.1, 0.05, 0.5), *, ratio=1.0, noise=2.0, seed=0, **more):
        random, t = np.random.default_rng(seed), np.linspace(0, 24, more.get("readings", 13))
        groups = np.repeat(np.arange(len(sizes)), sizes)
        b = (random.normal(size=(groups.size, 3)) * spread).T[..., None]
        K = 100 * ratio ** groups[:, None] * np.exp(b[0])
        mean = K / (1 + np.exp(-0.45 * np.exp(b[1]) * (t - 10 - b[2])))
        errors = noise * random.normal(size=mean.shape)
        for i in range(1, t.size if "rho" in more else 0):
            errors[:, i] += more["rho"] * errors[:, i - 1]
        values = mean * np.exp(errors) if more.get("logs") else mean + errors
        return pd.DataFrame(
            {
                "series": np.repeat(np.arange(groups.size), t.size),
                "t": np.tile(t, groups.size),
                "value": values.ravel(),
                "diet": np.repeat(np.array(list("ABCDEFGHIJ"))[groups], t.size),
            }
        )

    return make
