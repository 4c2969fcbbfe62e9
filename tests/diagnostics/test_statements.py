"""Whatever is said of a series is checked against its numbers, by measures of the test's own."""

import re

import numpy as np
import pandas as pd
import pytest
from known import T, codes, logistic

import verhulst as vh
from training.simulator import simulate
from verhulst.analysis.analysis import analysis_of
from verhulst.reporting.single.meaning import trust_in_k
from verhulst.reporting.voice import Voice

NUMBER = r"(-?[\d,]*\.?\d+(?:e[-+]?\d+)?)"
RANGE = f"{NUMBER} to {NUMBER}"
FIGURES = f"median is {NUMBER}, its middle half {RANGE}, and its 95% range {RANGE}"


def words(analysis):
    return " ".join(repr(analysis).split())


def verdict_claims(analysis, y, text):
    limit, told, jitter = analysis.limit, codes(analysis), np.abs(np.diff(y, 2)).max()
    near = 0 < limit.high <= 1.3 * limit.low or 0 > limit.low >= 1.3 * limit.high
    determined = limit.verdict == "determined"
    yield "the verdict follows the range", determined == near
    yield "the sentence follows the verdict", determined == (" is determined." in text)
    yield (
        "open means infinite",
        (limit.verdict == "open") == np.isinf([limit.low, limit.high]).any(),
    )
    yield "no plateau is missing from a determined limit", not (determined and "no_plateau" in told)
    if figures := re.search(FIGURES, text):
        printed = [float(each.replace(",", "")) for each in figures.groups()]
        actual = [limit.median, *limit.interval(0.5), limit.low, limit.high]
        yield "the figures are the limit's", printed == pytest.approx(actual, rel=0.006)
    late = y[-max(3, y.size // 3) :]
    if "still growing" in text or "growing about as fast" in text:
        yield (
            "what still grows has not just fallen",
            late[-1] > late.min() - 1e-12 and y[-1] + jitter > y.min(),
        )
    if "about as fast as ever" in text:
        yield "what has not slowed is still moving", np.ptp(late) > 0
    if "falling" in told:
        yield "what falls ends low", y[-3:].min() < (y.max() + y.min()) / 2 + jitter
    if "rise_and_fall" in told:
        yield (
            "a peak is followed by a fall",
            y.max() - y[y.argmax() :].min() > 0.1 * np.ptp(y) or y.argmax() > y.size - 3,
        )
    yield "no number is broken", not re.search(r"\bnan\b|\binf\b|-0\.0+\b(?!\d)", text)


def model_claims(analysis, y, text):
    fit, limit, told = analysis.fit, analysis.limit, codes(analysis)
    K, rising = fit.params["K"], fit.params["r"] > 0
    if rising and "reach that plateau" in trust_in_k(analysis_of(analysis), Voice(), False):
        slack = max(0.03 * np.ptp(y), 2 * np.abs(np.diff(y, 2)).max())
        yield "the data reach K", limit.low <= K <= limit.high and y.max() > K - slack
    if rising and limit.verdict == "determined" and fit.stderr["K"] < np.inf:
        yield (
            "a K outside the range is explained",
            ("plateau_missed" in told) == (not limit.low <= K <= limit.high),
        )
    if times := re.search(rf"K is {NUMBER} times the highest", text):
        yield "K is that far above", float(times[1]) >= 1.5 and 1.4 * np.sort(y)[-3] < K
    if "late_start" in told and rising:
        yield "a late start is late", fit.derived["N0"] > 0.3 * K
    if doubling := re.search(rf" doubling_time {NUMBER}", text):
        yield "a doubling time is positive", float(doubling[1].replace(",", "")) >= 0
    for value in re.findall(rf"{NUMBER} at t = ", text) if "outlier" in told else ():
        yield "an outlier is a reading", np.isclose(y, float(value), rtol=1e-5).any()


def false_claims(series):
    false = []
    for name, t, y in series:
        analysis = vh.analyze(t, y)
        if analysis.limit.verdict == "none":
            claims = [("no growth is said once", codes(analysis) == {"no_growth"})]
        else:
            text = words(analysis)
            claims = [*verdict_claims(analysis, y, text), *model_claims(analysis, y, text)]
        false += [(name, claim) for claim, true in claims if not true]
    return false


def simulated(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        made = simulate(random)
        read = made.read[: max(5, int(made.steps * random.uniform(0.4, 3)))]
        yield seed, read.astype(float), made.readings[read]


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 300), marks=pytest.mark.slow)])
def test_simulated_series_of_many_shapes(seeds):
    assert false_claims(simulated(seeds)) == []


@pytest.mark.slow
@pytest.mark.parametrize("half", [0, 1])
def test_every_real_series(data, half):
    series = (
        (f"{path.stem}: {name}", *rows[["t", "y"]].to_numpy(float).T)
        for path in sorted((data / "series").glob("*.csv"))[half::2]
        for name, rows in pd.read_csv(path, keep_default_na=False).groupby("name")
    )
    assert false_claims(series) == []


def from_file(path, name=None):
    table = vh.read(path)
    table = table if name is None else table[table["series"] == name]
    return vh.analyze(table["t"], table["value"].rename(table.attrs["value_name"] or name))


def test_a_k_above_a_peak_is_not_said_to_be_reached(data):
    analysis = from_file(data / "cases/population-peak-gbk.csv")
    assert analysis.fit.params["K"] == pytest.approx(149_790, abs=5)
    assert "reach that plateau" not in trust_in_k(analysis_of(analysis), Voice(), False)


def test_a_record_that_starts_late_lacks_its_start_and_not_its_plateau(data):
    assert codes(from_file(data / "cases/china-population.csv")) & {"no_plateau", "late_start"} == {
        "late_start"
    }


def test_the_same_on_a_curve_of_known_shape():
    t = np.linspace(18.5, 26, 30)
    assert codes(vh.analyze(t, logistic(t, 100, 0.4, 18))) == {"late_start"}


def test_a_tree_that_has_slowed_is_said_to_have(data):
    share = re.search(
        r"at (\d+)% of its fastest", words(from_file(data / "growth/Orange.csv", "5"))
    )
    assert int(share[1]) < 20


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("cases/spain-daily.csv", None),
        ("adoption/iphone_quarterly_sales.csv", None),
        ("trends/multiTimeline_en_ozempic.csv", "ozempic: (United States)"),
        ("trends/multiTimeline_id_kabur_aja_dulu.csv", None),
    ],
)
def test_amounts_fitted_as_levels_are_told_of_increments(data, path, name):
    text = words(from_file(data / path, name))
    assert ("increments=True" in text, "predator" in text) == (True, False)


def test_animals_that_cycle_are_still_sent_to_predator_prey(data):
    assert "predator-prey" in words(from_file(data / "population/hudson_bay_lynx_hare.csv", "Hare"))


def test_amounts_are_known_by_their_name_or_their_swings():
    rate = 300 * np.exp(-(((T - 25) / 9) ** 2))
    counts = np.random.default_rng(0).poisson(rate[:22])
    assert "amounts_per_period" in codes(vh.analyze(T[:22], pd.Series(counts, name="new_cases")))
    assert "amounts_per_period" not in codes(
        vh.analyze(T[:22], pd.Series(counts, name="total new cases"))
    )
    assert "increments=True" in words(vh.analyze(T, np.random.default_rng(0).poisson(rate)))
