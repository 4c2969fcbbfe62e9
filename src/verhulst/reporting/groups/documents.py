"""A fit to groups as a summary, as a report, and as data for other programs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from verhulst.common import numbers, terms
from verhulst.common.text import counted, percent
from verhulst.diagnostics.finding import message_of
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.result import GroupFit, group_estimate_of
from verhulst.reporting import records
from verhulst.reporting.document import (
    Block,
    Document,
    Equation,
    Heading,
    Numeric,
    Paragraph,
    Picture,
    Points,
    Table,
)
from verhulst.reporting.groups import tables
from verhulst.reporting.groups.sentence import lead
from verhulst.reporting.voice import Voice

_HEADLINE = ("upper_asymptote", "doubling_time", "halving_time")  # of the derived quantities
_INCIDENTAL = ("N_inflection", "share_of_limit", "Q")  # which a report leaves to the data files


def summarise_groups(fit: GroupFit, voice: Voice) -> Document:
    found = group_estimate_of(fit)
    voice, parameters = _suited(found, voice), found.parameters
    blocks: list[Block] = [Paragraph(lead(found, voice), lead=True)]
    blocks += [Heading("Estimates"), tables.groups_table(found, parameters, voice)]
    blocks += _comparisons(found, [*parameters, str(found.problem.model.limit), *_HEADLINE])
    blocks += [Heading("Variation"), tables.variation_table(found)] if found.random_sd else []
    return Document(_title(found), [*blocks, *_findings(fit, voice)])


def report_groups(fit: GroupFit, voice: Voice, origin: Any) -> Document:
    from verhulst.figures.groups.contrasts import contrasts
    from verhulst.figures.groups.curves import group_curves, mean_curves
    from verhulst.figures.style import COLOURS
    from verhulst.reporting.groups.methods import method_blocks

    found = group_estimate_of(fit)
    voice, parameters, level = _suited(found, voice), found.parameters, percent(found.level)
    derived = [name for name in found.quantities if name not in (*parameters, *_INCIDENTAL)]
    blocks: list[Block] = [Heading("Summary"), Paragraph(lead(found, voice), lead=True)]
    whose = "typical curve" if found.random_sd else "fitted curve"
    caption = f"Each group's {whose} with its {level} confidence band, over the observations."
    many = found.design.group_count > len(COLOURS)
    caption += " The dashed curve is the control's." * many
    blocks.append(Picture("groups", partial(group_curves, fit), caption, wide=many))
    if found.notes:  # which only a plate has
        caption = "The mean of each condition's wells, less their blank, on a logarithmic axis."
        blocks.append(Picture("mean-curves", partial(mean_curves, fit), caption, wide=many))
    equations = list(found.problem.model.equations[-1:])
    blocks += [*_findings(fit, voice), Heading("Estimates")]
    blocks += [
        Equation(each + " + baseline" * found.problem.options.baseline) for each in equations
    ]
    blocks.append(tables.groups_table(found, parameters, voice))
    if derived:
        table = tables.groups_table(found, derived, voice, counts=False)
        blocks.append(replace(table, caption="What follows from the parameters."))
    blocks += [tables.variation_table(found)] if found.random_sd or found.sigma >= 0 else []
    measures = {"n": fit.n, "rss": fit.rss, "log_likelihood": fit.log_likelihood, "aicc": fit.aicc}
    cells = [Numeric(numbers.number(value, 6)) for value in measures.values()]
    blocks.append(Table(list(map(terms.column, measures)), [cells], "Measures of fit."))
    blocks += _comparisons(found, [*parameters, *derived])
    if found.contrasts["determined"].any():
        caption = f"Each group against its control, with {level} confidence intervals."
        blocks.append(Picture("contrasts", partial(contrasts, fit), caption, wide=True))
    return Document(_title(found), [*blocks, *method_blocks(found, origin)])


def sheets(fit: GroupFit) -> dict[str, pd.DataFrame]:
    variation = pd.DataFrame(list(fit.random_sd.items()), columns=["parameter", "sd"])
    more = {"tests": fit.tests, "contrasts": fit.contrasts, "random_sd": variation}
    found = {"groups": fit.table, **more, "individuals": fit.individuals}
    return {name: frame for name, frame in found.items() if len(frame)}


def as_json(fit: GroupFit, voice: Voice) -> str:
    """A result for each group, with the fields that a series' result has."""
    found, results = group_estimate_of(fit), []
    voice, parameters = _suited(found, voice), found.parameters
    for place, row in enumerate(fit.table.to_dict("records")):
        errors = {name: each.stderr[place] for name, each in found.quantities.items()}
        status = "undetermined" if found.covariance.undetermined[place].any() else "ok"
        status = "no_growth" if found.covariance.flat[place] else status
        derived = [name for name in (*errors, "size") if name in row and name not in parameters]
        results.append(
            records.empty_record(found.design.texts[place], fit.model, status)
            | {name: row[name] for name in ("group", "individuals", "observations")}
            | {
                "labels": dict(found.design.labels.astype(object).iloc[place]),
                "time_unit": voice.time_unit,
                "params": {name: row[name] for name in parameters},
                "stderr": errors,
                "intervals": {n: [row[f"{n}_low"], row[f"{n}_high"]] for n in parameters},
                "derived": {name: row[name] for name in derived},
            }
        )
    told = [{"code": f.code, "message": message_of(f, voice.spelling)} for f in fit.findings]
    frames = "tests", "contrasts", "individuals"
    measures = "random_sd", "sigma", "rss", "log_likelihood", "aicc", "n"
    return records.as_json(
        results,
        summary=lead(found, voice),
        level=found.level,
        **{name: getattr(fit, name).to_dict("records") for name in frames},
        **{name: getattr(fit, name) for name in measures},
        findings=told,
    )


def _comparisons(found: GroupEstimate, names: list[str]) -> Iterator[Block]:
    if len(found.tests):
        yield from (Heading("Tests"), tables.tests_table(found))
    if found.contrasts["determined"].any():
        yield from (Heading("Contrasts"), tables.contrasts_table(found, names))


def _findings(fit: GroupFit, voice: Voice) -> list[Block]:
    told = [("", message_of(each, voice.spelling)) for each in fit.findings]
    return [Heading("Findings"), Points(told)] if told else []


def _suited(found: GroupEstimate, voice: Voice) -> Voice:
    """With the time unit that the data state, if they do. Dates leave the user no choice."""
    data = replace(found.problem.data, time_name=found.about.get("time_name"))
    unit = data.clock.unit or voice.time_unit or found.about.get("time_unit") or data.time_unit
    return replace(voice, time_unit=unit)


def _title(found: GroupEstimate) -> str:
    design, source = found.design, found.about.get("source")
    what = counted(design.group_count, "group")
    what += f" by {', '.join(map(str, design.by))}" * (design.by not in ([], ["series"]))
    what = what if design.by else counted(len(design.series), "series", "series")
    name = str(source).replace("\\", "/").rpartition("/")[2]
    prefix = f"{name}: " * (source not in (None, "table"))
    return f"{prefix}{found.problem.model.label} fit to {what}"
