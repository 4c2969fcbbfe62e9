import math

import pytest

import verhulst as vh

KNOWN = [3, 1 + math.sqrt(6), 3.544090360, 3.564407266, 3.568759420]


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("logistic-map", {}),
        ("logistic-map", {"r": (2.5, 4)}),  # a point of the search falls on 3 itself
        (lambda N, r: r * N * (1 - N), {}),
    ],
)
def test_the_logistic_cascade(model, parameters):
    found = vh.period_doublings(model, **parameters)
    assert found.values[:5] == pytest.approx(KNOWN, abs=1e-9)
    assert found.periods[:5].tolist() == [2, 4, 8, 16, 32]
    assert found.ratio == pytest.approx(4.669201609, abs=1e-5)
    assert found.accumulation == pytest.approx(3.569945672, abs=1e-9)


def test_other_maps_share_the_ratio():
    ricker = vh.period_doublings("ricker", b=1e-6)
    assert math.log(ricker.values[0]) == pytest.approx(2, abs=1e-12)
    hassell = vh.period_doublings("hassell", a=100, b=0.01)
    c = hassell.values[0]
    assert c * (1 - 100 ** (-1 / c)) == pytest.approx(2, abs=1e-12)
    assert [ricker.ratio, hassell.ratio] == pytest.approx([4.669201609] * 2, abs=1e-4)


def test_a_falling_range():
    found = vh.period_doublings(lambda N, c: N * N + c, 5, c=(0, -2))
    assert found.values == pytest.approx([r / 2 - r * r / 4 for r in KNOWN], abs=1e-8)


def test_a_range_limits_the_search():
    short = vh.period_doublings("logistic-map", r=(3.2, 3.5))
    assert short.values == pytest.approx(KNOWN[1:2])
    assert math.isnan(short.ratio)
    window = vh.period_doublings("logistic-map", 2, r=(3.83, 3.86))
    assert window.periods.tolist() == [6, 12]
    # The period-3 cycle doubles at a root of this sextic.
    s = window.values[0] ** 2 - 2 * window.values[0]
    assert s**3 - 8 * s**2 + 18 * s - 81 == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("beverton-holt", {"K": 10}, "does not double"),
        ("ricker", {}, "Exactly one"),
        ("logistic-map", {"r": 3}, "Exactly one"),
        ("logistic-map", {"r": (3, 3)}, "two different ends"),
        ("logistic-map", {"count": 40}, "at most 12"),
    ],
)
def test_refusals(model, arguments, message):
    with pytest.raises(vh.InputError, match=message):
        vh.period_doublings(model, **arguments)
