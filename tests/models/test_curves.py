"""Seeded properties that every curve must have."""

import known
import numpy as np
import pytest
from known import RANGES, T, drawn
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

import verhulst as vh
from verhulst.engine import solver
from verhulst.models.catalogue import all_models, find_model
from verhulst.models.curves.logistic import FROM_START

every_curve = pytest.mark.parametrize("curve", RANGES, ids=lambda curve: curve.__name__)
WITH_LIMIT = [curve for curve, ranges in RANGES.items() if "K" in ranges]


def model_of(curve):
    return find_model(known.name_of(curve))


def test_every_curve_is_under_test():
    assert {m.name for m in all_models() if m.kind == "curve"} | {"2-wave-logistic"} == set(
        map(known.name_of, RANGES)
    )


def check_jacobian(kernel, p):
    steps = np.diag(1e-6 * p)
    expected = (solver.values(kernel, T, p + steps) - solver.values(kernel, T, p - steps)).T / (
        2e-6 * p
    )
    np.testing.assert_allclose(
        solver.jacobian(kernel, T, p) * p, expected * p, atol=1e-7 * np.abs(expected * p).max()
    )


@every_curve
def test_jacobian_equals_finite_differences(curve):
    random = np.random.default_rng(1)
    for _ in range(20):
        check_jacobian(model_of(curve).kernel, np.array([*drawn(curve, random).values()]))


@pytest.mark.parametrize("p", [(100, 0.3, 2), (100, 0.3, 250), (100, -0.3, 99)])
def test_jacobian_of_the_logistic_from_its_start(p):
    check_jacobian(FROM_START.kernel, np.array(p, dtype=float))


@every_curve
def test_exact_data_give_back_the_parameters(curve):
    random = np.random.default_rng(2)
    for _ in range(40):
        truth = drawn(curve, random)
        fit = vh.fit(T, curve(T, **truth), known.name_of(curve))
        assert fit.params == pytest.approx(truth, rel=1e-7)
        assert fit.status == "ok"


@every_curve
def test_estimates_and_errors_equal_scipys(curve):
    random = np.random.default_rng(3)
    for _ in range(10):
        truth = drawn(curve, random)
        y = curve(T, **truth)
        y = y + random.normal(0, 0.002 * y.max(), T.size)
        best, covariance = curve_fit(curve, T, y, [*truth.values()], ftol=1e-14, xtol=1e-14)
        fit = vh.fit(T, y, known.name_of(curve))
        errors = np.sqrt(covariance.diagonal())
        assert np.abs(([*fit.params.values()] - best) / errors).max() < 1e-3
        np.testing.assert_allclose(
            fit.covariance / np.outer(errors, errors),
            covariance / np.outer(errors, errors),
            atol=1e-3,
        )


@every_curve
@pytest.mark.parametrize(
    ("shift", "stretch", "scale"), [(1990, 1, 1e-9), (1.7e9, 3600, 1e12), (-5e4, 1e-3, 1)]
)
def test_units_and_the_start_of_time_do_not_matter(curve, shift, stretch, scale):
    random = np.random.default_rng(4)
    y = curve(T, **drawn(curve, random)) * random.normal(1, 0.01, T.size)
    moved = T * stretch + (0 if not model_of(curve).x.is_time else shift)
    plain, other = (
        vh.fit(T, y, known.name_of(curve)),
        vh.fit(moved, y * scale, known.name_of(curve)),
    )
    np.testing.assert_allclose(other.predict(moved) / scale, plain.predict(T), atol=1e-6 * y.max())
    first = next(iter(plain.params))
    assert other.stderr[first] / scale == pytest.approx(plain.stderr[first], rel=1e-4)


@every_curve
def test_a_batch_equals_single_fits(curve):
    random = np.random.default_rng(5)
    Y = np.array(
        [curve(T, **drawn(curve, random)) * random.normal(1, 0.03, T.size) for _ in range(12)]
    )
    Y[3, :4] = Y[5, 17] = np.nan
    table = vh.fit_many(T, Y, known.name_of(curve))
    for row, y in zip(table.to_dict("records"), Y, strict=True):
        fit = vh.fit(T, y, known.name_of(curve))
        expected = (
            fit.params | fit.derived | {f"{name}_se": fit.stderr[name] for name in fit.params}
        )
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("curve", [*WITH_LIMIT, known.exponential], ids=lambda c: c.__name__)
def test_the_stated_equations_and_the_simulation_agree(curve):
    truth = drawn(curve, np.random.default_rng(6))
    rate, solution = (each.split("=")[1] for each in model_of(curve).equations)

    def at(source, t, N=None):
        return eval(
            source, {"exp": np.exp, "log": np.log, "t": t, "s": t - T[0], "tau": t, "N": N, **truth}
        )

    expected = curve(T, **truth)
    np.testing.assert_allclose(at(solution, T), expected, rtol=1e-10)
    np.testing.assert_allclose(
        vh.simulate(known.name_of(curve), T, **truth)["N"], expected, rtol=1e-10, atol=1e-100
    )
    later = T >= 15
    solved = solve_ivp(
        lambda t, N: at(rate, t, N),
        (15, 40),
        expected[later][:1],
        t_eval=T[later],
        rtol=1e-11,
        atol=1e-30,
    )
    np.testing.assert_allclose(solved.y[0], expected[later], rtol=1e-7)


@pytest.mark.parametrize(
    "curve",
    [c for c in WITH_LIMIT if "t_inflection" in model_of(c).quantities],
    ids=lambda c: c.__name__,
)
def test_derived_quantities_are_those_of_the_curve(curve):
    truth = drawn(curve, np.random.default_rng(7))
    fit = vh.fit(T, curve(T, **truth), known.name_of(curve))
    found, t = fit.params | fit.derived, np.linspace(1, 40, 400_001)
    speed = np.gradient(curve(t, **truth), t)
    assert found["t_inflection"] == pytest.approx(t[speed.argmax()], abs=1e-3)
    assert found["max_rate"] == pytest.approx(speed.max(), rel=1e-6)
    times = np.array([found["t_inflection"], found["t_10"], found["t_90"], T[0], T[-1]])
    K = truth["K"]
    levels = [found["N_inflection"], 0.1 * K, 0.9 * K, found["N0"], found["share_of_limit"] * K]
    np.testing.assert_allclose(curve(times, **truth), levels, rtol=1e-6, atol=1e-90)


def test_richards_reports_q_and_tends_to_gompertz():
    fit = vh.fit(T, 80 / (1 + 30 * np.exp(-0.3 * T)) ** (1 / 0.7), "richards")
    assert fit.derived["Q"] == pytest.approx(30, rel=1e-7)
    edge = vh.fit(T, known.gompertz(T, 80, 0.2, 15), "richards")
    assert edge.params == pytest.approx({"K": 80, "r": 0.2, "t_inflection": 15, "nu": 0}, abs=1e-6)


@pytest.mark.parametrize("name", ["logistic", "gompertz", "richards"])
def test_simulation_may_start_above_the_limit(name):
    shape = {"nu": 2.0} if name == "richards" else {}
    source = find_model(name).equations[0].split("=")[1]
    names = {"log": np.log, "K": 100, "r": 0.5, **shape}
    solved = solve_ivp(
        lambda _, N: eval(source, names | {"N": N}), (1, 40), [250], t_eval=T, rtol=1e-11
    )
    np.testing.assert_allclose(
        vh.simulate(name, T, K=100, r=0.5, N0=250, **shape)["N"], solved.y[0], rtol=1e-6
    )
