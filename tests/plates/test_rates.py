"""log_rate and lag_time against known truth. The accuracy table in docs/plates.md is printed by
`pytest -s tests/plates/test_rates.py`."""

import itertools

import numpy as np
import pytest

import verhulst as vh
from verhulst.plates import cautions
from verhulst.plates.blanks import RawWells, blanking
from verhulst.plates.wells import less, make_wells, with_shared_noise

RATE = 0.58
BLANKS = {f"H{i}": {"inoculum": 0} for i in range(1, 7)}


def measured(readings, marked=()):
    """Rates, lags and codes of the wells that grew, with no curve fitted, which is far quicker."""
    names, parts = zip(*readings.groupby("series", sort=False), strict=True)
    columns = ([rows[column].to_numpy() for rows in parts] for column in ("t", "value"))
    wells = dict(zip(names, make_wells(*columns), strict=True))
    raw = RawWells(with_shared_noise(wells), {"": list(wells)}, list(marked), optical=True)
    grown = {name: b for name, b in blanking(None, raw).backgrounds.items() if raw.grew[name]}
    nets = less([raw.wells[name] for name in grown], (each.offset for each in grown.values()))
    lines = cautions.measured(nets, list(grown.values()))
    found = [(*line[:2], {each.code for each in said}) for line, said in lines]
    rates, lags, codes = zip(*found, strict=True)
    return np.array(rates), np.array(lags), codes


def cultures(count=12, **well):
    return {f"A{i}": well for i in range(1, count + 1)}


@pytest.mark.parametrize("blanks", [BLANKS, {}], ids=["blanks", "estimated"])
@pytest.mark.parametrize(("noise", "tolerance"), [(0.0005, 0.1), (0.002, 0.1), (0.005, 0.15)])
def test_the_rate_comes_back_over_inocula_lags_and_noise(simulate, blanks, noise, tolerance):
    row = []
    for seed, inoculum in enumerate((0.001, 0.01, 0.05)):
        errors = []
        for lag in (0, 2, 5):
            wells = cultures(inoculum=inoculum, lag=lag) | blanks
            rates, lags, codes = measured(simulate(wells, noise, seed=10 * seed + lag), blanks)
            errors += [*(rates / RATE - 1)]
            if blanks and inoculum >= 4 * noise:
                assert np.median(lags) == pytest.approx(lag, abs=0.4)
            # A lag is right to within a doubling time, or else carries a warning.
            silent = [not each & {"lag_needs_blank", "faint_inoculum"} for each in codes]
            assert np.sum(np.abs(lags - lag)[silent] > np.log(2) / RATE) <= 1
        low, median, high = np.quantile(errors, [0.05, 0.5, 0.95])
        row.append(f"{median:+.0%} ({low:+.0%} to {high:+.0%})")
        # Crowding has already slowed the culture by inoculum / K, which no slope can undo.
        assert median == pytest.approx(-inoculum, abs=tolerance)
        assert max(errors) < 0.3
    print(f"\n| {noise} | {'marked' if blanks else 'estimated'} | {' | '.join(row)} |")


@pytest.mark.parametrize("inoculum", [0.002, 0.02, 0.1])
@pytest.mark.parametrize("gradual", [False, True])
def test_with_no_blank_a_wrong_rate_or_lag_is_warned_of(simulate, inoculum, gradual):
    wells = cultures(inoculum=inoculum, lag=4)
    rates, lags, codes = measured(simulate(wells, gradual=gradual))
    for rate, lag, own in zip(rates, lags, codes, strict=True):
        assert rate == pytest.approx(RATE, rel=0.15) or "rate_needs_blank" in own
        assert lag == pytest.approx(4, abs=0.6) or "lag_needs_blank" in own


def test_a_rate_that_does_not_hang_on_the_guess_is_not_warned_of(simulate):
    _, _, codes = measured(simulate(cultures(inoculum=0.0005), noise=0.0005))
    assert not any("rate_needs_blank" in each for each in codes)


@pytest.mark.parametrize(("step", "blanks"), [*itertools.product([1 / 12, 1 / 6], [BLANKS, {}])])
def test_noise_and_uneven_wells_near_the_blank_do_not_pass_for_speed(simulate, step, blanks):
    # A plate's wells share the error of its blank, so one plate says little about bias.
    wells = cultures(8, inoculum=0.003, K=0.5, lag=3) | blanks
    plates = [simulate(wells, noise=0.003, step=step, scatter=0.01, seed=i) for i in range(6)]
    rates = np.concatenate([measured(each, blanks)[0] for each in plates])
    print(f"\nUneven wells, read every {60 * step:.0f} minutes: {np.median(rates) / RATE - 1:+.0%}")
    assert np.median(rates) == pytest.approx(RATE, rel=0.15)
    assert rates.max() < 1.35 * RATE


def test_a_series_of_dilutions_has_one_rate(simulate):
    wells = {f"A{i}": {"inoculum": 0.04 / 2**i, "lag": 2} for i in range(8)}
    for blanks in (BLANKS, {}):
        rates, _, _ = measured(simulate(wells | blanks, scatter=0.001), blanks)
        assert rates == pytest.approx(RATE, rel=0.15)


def test_hourly_readings_of_a_fast_culture(simulate):
    rates, _, codes = measured(simulate(cultures(rate=1.4) | BLANKS, step=1), BLANKS)
    # Three readings are the fewest for a slope, and here they reach 40% of K.
    assert np.median(rates) == pytest.approx(1.4, rel=0.2)
    assert all("sparse_readings" in each for each in codes)


@pytest.mark.parametrize("name", ["bmg/bmg_modes.csv", "softmax/softmax_utf16_8blocks.txt"])
def test_real_wells_seldom_double_in_under_twenty_minutes(data, name):
    rates, _, _ = measured(vh.read(data / "plates" / name))
    minutes = 60 * np.log(2) / rates
    assert np.mean(minutes < 20) < 0.1
    assert minutes.min() > 17
