"""A program written against a release keeps working. Each release's interface is in `released/`,
and `python tests/test_released.py` prints the present one."""

import contextlib
import inspect
import io
import json
from pathlib import Path

import pytest
import typer

import verhulst as vh
from verhulst.cli.app import app, main

EXAMPLES = Path(__file__).parent.parent / "examples"
RELEASES = sorted(Path(__file__).with_name("released").glob("*.txt"))


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL) or each.name.startswith("_"):
            continue
        where = "keyword" if each.kind is each.KEYWORD_ONLY else place
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({where}: {each.name}{default})"


def members(owner, thing, names):
    for name in names:
        yield f"{owner}.{name}"
        found = getattr(thing, name)
        if inspect.isfunction(found) or inspect.ismethod(found):
            yield from arguments(f"{owner}.{name}", found)


def fields(path, value):
    if isinstance(value, list) and value:
        yield from fields(f"{path}[]", value[0])
    for key in value if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from fields(f"{path}.{key}", value[key])


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([str(each) for each in words])
    return out.getvalue()


def python_interface():
    yield from members("vh", vh, vh.__all__)
    yield from members("vh.plot", vh.plot, vh.plot.__all__)
    census = vh.read(EXAMPLES / "us_census.csv")
    wells = vh.read(EXAMPLES / "simulated_plate.csv", layout=EXAMPLES / "simulated_layout.csv")
    analysis, plate = vh.analyze(census["t"], census["value"]), vh.analyze_plate(wells)
    results = [analysis, analysis.fit, analysis.limit, analysis.findings[0], analysis.time_to(150)]
    groups = vh.fit_groups(wells, by="strain", control="WT")
    results += [groups, plate, vh.analyze_many(census), vh.LogisticGrowth()]
    results += [vh.equilibria("harvest", r=1, K=100)[0], vh.bifurcation("logistic-map", r=[3, 4])]
    for result in results:
        names = [name for name in dir(result) if not name.startswith("_")]
        yield from members(type(result).__name__, result, names)
    tables = {
        "read": wells,
        "fit_many": vh.fit_many(wells.drop(columns="is_blank")),
        "Plate.table": plate.table,
        "conditions": plate.conditions(control="WT"),
        "GroupFit.table": groups.table,
        "tests": groups.tests,
        "contrasts": groups.contrasts,
        "individuals": groups.individuals,
        "forecast": analysis.forecast(),
        "compare": vh.compare(census["t"], census["value"], ["logistic", "gompertz"]),
        "sensitivity": vh.sensitivity(analysis.fit, 1950),
    }
    yield from (f"{name}[{column}]" for name, table in tables.items() for column in table)
    yield from (f"read.attrs[{name}]" for name in wells.attrs)


def command_interface():
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        yield from (f"verhulst {name} {flag}" for flag in flags if flag.startswith("--"))
    census, plate = EXAMPLES / "us_census.csv", EXAMPLES / "simulated_plate.csv"
    runs = {
        "fit": ["fit", census, "--forecast", 1950],
        "plate": ["fit", plate, "--layout", EXAMPLES / "simulated_layout.csv", "--control", "WT"],
        "groups": ["groups", plate, "--layout", EXAMPLES / "simulated_layout.csv"],
        "compare": ["compare", census, "--model", "logistic,gompertz"],
        "simulate": ["simulate", "harvest", "r=1", "K=100", "N0=50", "H=20"],
    }
    for name, words in runs.items():
        yield from fields(f"JSON {name}", json.loads(printed(*words, "--json")))
    yield f"tidy CSV {printed('read', census).splitlines()[:2]}"


def interface():
    return {*python_interface(), *command_interface()}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    assert set(release.read_text(encoding="utf-8").splitlines()) - interface() == set()


def test_a_stored_tidy_table_opens_whole(tmp_path):
    stored = "series,t,value,strain\nA1,0.0,0.1,WT\nA1,0.5,0.25,WT\nB1,0.0,0.2,ko\nB1,0.5,0.3,ko\n"
    (tmp_path / "tidy.csv").write_text(stored)
    assert vh.read(tmp_path / "tidy.csv").to_csv(index=False, lineterminator="\n") == stored


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
