"""From the grids of an export to its observations."""

from itertools import chain

import numpy as np

from verhulst.common.text import counted, listed
from verhulst.reading.context import Context
from verhulst.reading.formats.grid import Grid
from verhulst.reading.parse.observations import Observations, concatenated
from verhulst.reading.parse.times import ParsedTimes, evenly_spaced
from verhulst.reading.plate_readers.block import Block
from verhulst.reading.plate_readers.channels import Channel, channels_of, choose_channel, titled
from verhulst.reading.plate_readers.grid_cycles import blocks_in_grids
from verhulst.reading.plate_readers.grids import blanks_above, blocks_in_stacks
from verhulst.reading.plate_readers.runs import PlateRun, join_blocks, plate_names
from verhulst.reading.plate_readers.wells_in_columns import blocks_in_columns
from verhulst.reading.plate_readers.wells_in_rows import blocks_in_rows


def find_blocks(grid: Grid, context: Context) -> list[Block]:
    """Every block of readings in `grid`, endpoint reads included."""
    blocks = [*blocks_in_stacks(grid, context), *blocks_in_columns(grid, context)]
    if not any(block.is_kinetic for block in blocks):
        blocks += blocks_in_rows(grid, context)
    if not any(block.is_kinetic for block in blocks):
        blocks += blocks_in_grids(grid, context)
    return titled(blocks)


def read_export(blocks: list[Block], context: Context) -> Observations:
    """The curves of the chosen read."""
    # A part of a run may have got no further than its first cycle.
    kinetic = [block for block in blocks if block.is_kinetic]
    running = {block.label for block in kinetic if block.times}
    blocks = [block for block in blocks if block.times and block.label in running] or kinetic
    channel = choose_channel(channels_of(blocks), context)
    times = {block: _times(block, context) for block in blocks if block.label == channel.label}
    unit, *others = {each.unit for each in times.values()}
    if others:
        sheets = dict.fromkeys(block.grid.sheet for block in times if block.grid.sheet)
        cause = "only some of the blocks give a unit of time."
        raise context.error(cause, "Choose one with {sheet}.", sheet=sheets)
    plates = join_blocks([(block, t.values) for block, t in times.items()], context)
    if not plates:
        raise context.error("no well has any readings.")
    return _observations(plates, channel, unit, context)


def _observations(
    plates: list[PlateRun], channel: Channel, unit: str | None, context: Context
) -> Observations:
    names, blanks, curves = [], [], []
    labels: list[dict[str, str]] = []
    titles = plate_names(plates)
    for title, plate in zip(titles, plates, strict=True):
        marked = blanks_above(plate.blocks[0]).union(*(b.blanks for b in plate.blocks))
        typed = {
            well: {name: cells[at] for name, cells in block.labels.items()}
            for block in plate.blocks
            for at, well in enumerate(block.wells)
        }
        for well, curve in plate.curves.items():
            names.append(f"{title}/{well}" if len(plates) > 1 else well)
            labels.append(({"plate": title, "well": well} if len(plates) > 1 else {}) | typed[well])
            blanks += names[-1:] if well in marked else []
            curves.append(curve)
    if len(plates) > 1:
        context.note(
            f"The file holds {len(plates)} plates, which were kept apart: {listed(titles)}."
        )
    sizes = [len(curve["t"]) for curve in curves]
    read = f' of "{channel.label}"' if channel.name != "value" and channel.label else ""
    blocks = [block for plate in plates for block in plate.blocks]
    parts = f" in {len(blocks)} blocks" if len(blocks) > 1 else ""

    def summary(wells: int) -> str:
        return (
            f"{context.source}: a plate; {counted(wells, 'well')}, {counted(max(sizes), 'reading')}"
            f"{read} each{parts}; time {'in hours' if unit else 'as written, with no unit'}; "
            f"{counted(blocks[0].top, 'row')} skipped above"
        )

    series = np.arange(len(names)).repeat(sizes)
    columns = {key: [each.get(key, "") for each in labels] for key in dict.fromkeys(chain(*labels))}
    about = (summary, "time", channel.name, unit, True, tuple(blanks))
    return Observations(names, series, concatenated(curves), columns, *about)


def _times(block: Block, context: Context) -> ParsedTimes:
    interval = context.options.interval
    if block.times:
        if interval is not None:
            context.note("The file has times, so --interval was not used.")
        return block.times
    if interval is None:
        cause = f"the {len(block.cycles)} readings of each well have no times."
        raise context.error(cause, "Give the step between them, such as {interval:10min}.")
    return evenly_spaced(np.arange(len(block.cycles)), context)
