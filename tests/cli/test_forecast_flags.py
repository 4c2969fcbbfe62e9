import json

import pytest


@pytest.fixture
def census(run, examples):
    def fit(*words):
        outcome = run("fit", examples / "us_census.csv", *words)
        return outcome._replace(
            out=outcome.out if "--json" in words else " ".join(outcome.out.split())
        )

    return fit


def test_json_has_the_median_the_fit_and_the_time_to_a_level(census):
    (found,) = json.loads(census("--forecast", 1950, "--time-to", 150, "--json").out)["results"]
    limit, arrival = found["limit"], found["time_to"]
    assert (
        limit["low"]
        < limit["middle_half"][0]
        < limit["median"]
        < limit["middle_half"][1]
        < limit["high"]
    )
    assert found["forecast"][-1]["fit"] == pytest.approx(144.9585)
    assert (arrival["level"], arrival["passed"], arrival["high"]) == (150, False, None)
    assert 1920 < arrival["low"] < 1950  # when the census first counted more
    assert arrival["low"] < arrival["value"]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["--time-to", 150], "The time to reach 150 has a median of 19"),
        (["--time-to", 50.2], "has already passed 50.2: it did so at about 1880"),
        (["--time-to", 1], "already past 1 at its first observation, 1790"),
        (["--time-to", 600], "More likely than not, the series never reaches 600"),
        (["--time-to", 600, "--ceiling", 500], "never reaches 600, which is above the ceiling"),
        (["--ceiling", 500], "given a ceiling of 500"),
        (["--bound", "K=:500"], "given a ceiling of 500"),
        (["--model", "grey", "--forecast", 1930], "prediction interval GM(1,1) fit 1930"),
        (
            ["--to", 1910, "--unit", "%"],
            "in percent. If they cannot pass 100, say so with --ceiling 100",
        ),
    ],
)
def test_what_is_said(census, words, told):
    assert told in census(*words).out


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["--ceiling", 100], "already reached 106. Check its units, or leave out --ceiling."),
        (["--bound", "K=500"], "Write it as in --bound K=50:500"),
        (["--time-to", 5, "--model", "harvest"], "Leave out --time-to"),
        (["--ceiling", 500, "--fit-only"], "--fit-only gives estimates alone"),
        (["--gaps", "unknown"], "Add --increments"),
    ],
)
def test_what_is_refused(census, words, told):
    outcome = census(*words)
    assert (outcome.status, told in outcome.err) == (2, True)


def test_smartphones_stay_under_a_hundred_percent(run, data):
    words = (
        "fit",
        data / "adoption/owid_us_technology_diffusion.csv",
        "--series",
        "Smartphone usage",
    )
    assert "--ceiling 100" in " ".join(run(*words).out.split())
    assert (
        json.loads(run(*words, "--ceiling", 100, "--json").out)["results"][0]["limit"]["high"]
        <= 100
    )


@pytest.mark.parametrize(("name", "hinted"), [("owners", True), ("weight", False)])
def test_values_that_may_be_percentages_get_a_hint(run, tmp_path, name, hinted):
    rows = enumerate([2, 4, 9, 17, 30, 46, 61, 72])
    (tmp_path / "a.csv").write_text(f"t,{name}\n" + "".join(f"{t},{y}\n" for t, y in rows))
    assert ("--ceiling 100" in " ".join(run("fit", tmp_path / "a.csv").out.split())) == hinted
