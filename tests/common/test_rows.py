"""Work on padded rows, against NumPy and SciPy on each series alone."""

import numpy as np
import pytest
from scipy.stats import rankdata

from verhulst.common import rows
from verhulst.common.products import product

RANDOM = np.random.default_rng(0)
TIMES = [np.sort(RANDOM.uniform(0, 9, n)) for n in (2, 5, 17, 40)]
VALUES = [RANDOM.integers(0, 6, t.size).astype(float) for t in TIMES]
TABLE = rows.Rows.of(TIMES, VALUES)


@pytest.mark.parametrize("row", range(len(TIMES)))
def test_padding_changes_no_statistic(row):
    t, y, x = TIMES[row], VALUES[row], np.tile(np.linspace(-1, 10, 12), (len(TIMES), 1))
    assert TABLE.mean(TABLE.y)[row] == pytest.approx(y.mean())
    assert TABLE.usual_step[row] == pytest.approx(np.median(np.diff(t)))
    found = rows.quantiles(TABLE.y, TABLE.valid, 0.1, 0.75)[:, row]
    assert found == pytest.approx(np.quantile(y, [0.1, 0.75]))
    assert rows.ranks(TABLE.y, TABLE.valid)[row, : y.size] == pytest.approx(rankdata(y) - 1)
    for found in (TABLE.at(x), rows.interpolated(x, TABLE.t, TABLE.y)):
        assert found[row] == pytest.approx(np.interp(x[row], t, y))
    keep = TABLE.valid & (TABLE.columns % 3 == 1)
    assert TABLE.kept(keep).one(row)[1].tolist() == y[1::3].tolist()
    columns = np.arange(y.size)
    bridged = rows.bridged(TABLE.y, keep)[row, : y.size]
    assert bridged == pytest.approx(np.interp(columns, columns[1::3], y[1::3]))


def test_one_long_series_does_not_pad_all_the_others():
    n = np.array([100_000, *RANDOM.integers(5, 400, 5000)])
    groups = rows.by_length(n)
    assert sorted(np.concatenate(groups)) == list(range(n.size))
    assert sum(each.size * n[each].max() for each in groups) < 1.5 * n.sum()
    assert len(groups) < 40


@pytest.mark.parametrize("count", [1, 12, 13])
def test_a_product_in_blocks_is_the_whole_one(count):
    table, matrix = RANDOM.random((count, 160)), RANDOM.random((160, 256))
    assert product(table, matrix) == pytest.approx(table @ matrix)
