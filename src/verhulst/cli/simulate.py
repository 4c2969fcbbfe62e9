"""`verhulst simulate`: a model and its parameters to a table, and what it does in words."""

import sys
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument

from verhulst.cli.console import note, warnings_as_notes
from verhulst.common.errors import InputError
from verhulst.common.files import FIGURE_SUFFIXES, check_output
from verhulst.workflow.assignments import assignments
from verhulst.workflow.settings import Help, Times


@dataclass(frozen=True)
class Products:
    """What to make, beside or in place of the table."""

    plot: Annotated[str | None, Help("Draw a figure: .png, .svg or .pdf.", "FILE")] = None
    figure: Annotated[
        str, Help("For --plot: time, phase, fold (harvest), amplitude (delay).", "KIND")
    ] = "time"
    behaviour: Annotated[bool, Help("Print the equilibria and behaviour, and no table.")] = False
    json: Annotated[bool, Help("The same, as JSON.")] = False


def command(
    model: Annotated[str, Argument(metavar="MODEL", help="A model's name, or a formula in t.")],
    times: Times,
    wanted: Products,
    settings: Annotated[
        list[str] | None,
        Argument(metavar="NAME=VALUE...", help="The parameters, such as r=1 K=100 N0=10."),
    ] = None,
) -> None:
    """Run a model forward and print a CSV table. Its equilibria and behaviour go to standard
    error. The stochastic logistic also takes paths=, seed=, bands= and threshold=."""
    from verhulst.models.catalogue import find_model
    from verhulst.models.map import Map
    from verhulst.reporting.dynamics.behaviour import band_sentences
    from verhulst.workflow.simulating import Simulation

    found = find_model(model)
    given = _parameters(settings or [], lists=isinstance(found, Map))
    simulation = Simulation(found, given, times, wanted.figure)
    if wanted.plot:
        check_output(wanted.plot, FIGURE_SUFFIXES)
    elif wanted.figure != "time":
        raise InputError("--figure says what --plot draws. Add --plot FILE.")
    tabled, frame = not (wanted.behaviour or wanted.json), None
    # A figure of another kind than time needs no table, and so no --until.
    drawn_in_time = wanted.plot and wanted.figure == "time"
    if drawn_in_time or (tabled and (times.until is not None or not wanted.plot)):
        with warnings_as_notes():
            frame = simulation.table()
    try:
        said = [simulation.json()] if wanted.json else simulation.sentences()
    except InputError:
        if frame is None or not tabled:
            raise
        said = []  # a curve that is only a formula has a table, but nothing to add to it
    if wanted.plot:
        from verhulst.figures.canvas import save

        save(simulation.draw(frame), wanted.plot)
    if tabled and frame is not None:
        frame.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.12g")
    for line in said + ([] if frame is None or wanted.json else band_sentences(frame, given)):
        (note if tabled else print)(line)


def _parameters(settings: list[str], lists: bool) -> dict[str, Any]:
    from verhulst.common.arrays import as_number

    given: dict[str, Any] = {}
    for name, text in assignments(settings, "r=0.5", ("model", "t")).items():
        values = [as_number(each, name) for each in (text.split(",") if lists else [text])]
        given[name] = values if len(values) > 1 else values[0]
    return given
