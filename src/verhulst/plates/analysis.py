"""The analysis of a plate, as the package sees it. `Plate` is the user's view of one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from verhulst.analysis.batch import BatchAnalysis, Progress, analyse_table
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.errors import InputError, unknown
from verhulst.fitting.batch import remote
from verhulst.fitting.data.table import read_series
from verhulst.fitting.fit import resolve
from verhulst.fitting.options import Options
from verhulst.plates import cautions
from verhulst.plates.background import Background, unmeasured
from verhulst.plates.conditions import Replicates, condition_columns, replicate_groups, summarise
from verhulst.plates.net import subtract_blank
from verhulst.plates.rates import Measures, measures_of
from verhulst.plates.wells import Well, less

_QUANTITIES = ("log_rate", "r", "K", "lag_time", "auc")


@dataclass(frozen=True, eq=False, kw_only=True)
class PlateAnalysis(BatchAnalysis):
    """Each well's analysis, of its readings less the blank."""

    notes: tuple[str, ...]  # on what was subtracted, and whatever else concerns the whole plate
    measures: Mapping[Any, Measures]
    blanks: frozenset[Any]

    def results(self) -> pd.DataFrame:
        names = list(self.outcomes)
        measures = pd.DataFrame([self.measures[name] for name in names], columns=Measures._fields)
        measures.insert(0, "blank", [name in self.blanks for name in names])
        return pd.concat([measures, super().results()], axis=1)

    @property
    def quantities(self) -> list[str]:
        """The columns that conditions are usually compared by."""
        return [name for name in _QUANTITIES if name in self.table]

    @cached_property
    def conditions(self) -> pd.DataFrame | None:
        """The usual quantities by condition, if the wells have labels."""
        is_labelled = self.labels.shape[1] > 1 or self.options.by
        return self.summary() if is_labelled and self.replicates().groups else None

    def summary(
        self, by: Any = None, control: Any = None, quantities: Sequence[str] = ()
    ) -> pd.DataFrame:
        """What `Plate.conditions` returns."""
        offered = [str(name) for name in self.table.select_dtypes("number")]
        if absent := [name for name in quantities if name not in offered]:
            raise unknown("quantity", absent[0], offered)
        replicates = self.replicates(by, quantities or self.quantities)
        if not replicates.groups:
            raise InputError("The wells have no labels to group them by. Give a layout.")
        control = self.options.control if control is None else control
        return summarise(*replicates, control, self.options.level)

    def replicates(self, by: Any = None, quantities: Sequence[str] = ()) -> Replicates:
        """The replicate wells of each condition. Any of `quantities` that a well's data do not
        determine is NaN for that well."""
        wells = self.table.copy()
        left_out = pd.DataFrame({name: self._left_out(name) for name in quantities}, wells.index)
        for name in self.model.quantities.keys() & quantities:
            wells[name] = wells[name].mask(left_out[name] | (wells["status"] == "no_growth"))
        wells = wells[~wells["blank"]]
        labels = wells.iloc[:, : self.labels.shape[1]]
        columns = condition_columns(labels, by or self.options.by) if len(wells) else []
        return Replicates(replicate_groups(wells, columns), columns, left_out)

    def _left_out(self, name: str) -> list[bool]:
        """For each well, whether its own analysis says not to quote this quantity."""
        return [
            isinstance(each, SeriesAnalysis)
            and name in self.model.quantities
            and each.changes
            and (each.is_undetermined(name) or (name == self.model.limit and each.is_extrapolated))
            for each in self.outcomes.values()
        ]


def analyse_wells(
    tidy: Any,
    model: Any,
    options: Options,
    wanted: Collection[Any] | None = None,
    executor: Any = None,
    progress: Progress = lambda _: None,
) -> PlateAnalysis:
    """Subtract the blank, which takes the whole plate, and analyse the wanted wells."""
    model, (tidy, local) = resolve(model, options), remote.gathered(tidy, options, executor)
    net = subtract_blank(read_series(tidy, model, local), options)
    table = net.table if wanted is None else net.table.subset(net.table.rows_in(wanted))
    batch = analyse_table(table, model, local, executor, progress, net.unchanging)
    wells, grew, (backgrounds, blanks, notes) = net.wells, net.raw.grew, net.blanking
    grown = [n for n in table if (batch.fitted[n].changes if n in batch.fitted else grew[n])]
    if options.baseline:
        _take_baselines(batch.fitted, grown, wells, backgrounds)
    lines = cautions.measured(
        [wells[name] for name in grown], [backgrounds[name] for name in grown]
    )
    tangents, outcomes = dict(zip(grown, lines, strict=True)), dict(batch.outcomes)
    for name in table:
        findings = tangents.setdefault(name, (None, []))[1]
        findings += [cautions.BLANK_GREW] * (grew[name] and name in blanks)
        if name in batch.fitted:
            outcomes[name] = replace(
                batch.fitted[name], later_findings=tuple(findings), well=(name, notes)
            )
    rows = measures_of([wells[name] for name in table], [tangents[name][0] for name in table])
    plate = PlateAnalysis(
        **vars(replace(batch, outcomes=outcomes)),
        notes=(*notes, *cautions.tally(each for _, own in tangents.values() for each in own)),
        measures=dict(zip(table, rows, strict=True)),
        blanks=frozenset(blanks),
    )
    if (options.by or options.control is not None) and plate.conditions is None:
        plate.summary()  # which says what is wrong
    return plate


def _take_baselines(
    fitted: Mapping[Any, SeriesAnalysis],
    grown: list[Any],
    wells: dict[Any, Well],
    backgrounds: dict[Any, Background],
) -> None:
    """Measure the wells from their fitted baselines. This changes `wells` and `backgrounds`."""
    baselines = {}
    for name in filter(fitted.__contains__, grown):
        well, analysis = wells[name], fitted[name]
        baselines[name] = level = float(analysis.batch.fits.baseline[analysis.row])
        backgrounds[name] = unmeasured(well, level, level - abs(well.start - level), well.start)
    lowered = less([wells[name] for name in baselines], baselines.values())
    wells.update(zip(baselines, lowered, strict=True))
