"""Which read and which plate a block belongs to, and which read to take."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median

from verhulst.common.text import listed
from verhulst.reading.cells.cell import filled_texts, number_of, text_of
from verhulst.reading.cells.instrument import is_counter
from verhulst.reading.context import Context, pick, quoted
from verhulst.reading.formats.grid import Grid
from verhulst.reading.plate_readers.block import Block
from verhulst.reading.plate_readers.grids import SHAPES

GROWTH_WAVELENGTH = 600  # nm: where turbidity is measured by convention
_UNSTATED_DISTANCE = 100  # nm: an absorbance of unknown wavelength loses to 595 and beats 450
_LARGEST_ABSORBANCE = 6  # no photometer reads higher; counts of light are in the hundreds
_SAMPLE_CYCLES = 4  # spread over the run, they show the size of the readings
_SPOT_ROWS = 12  # Tecan draws the spots of a well between the title and the first well's block
_WAVELENGTH = re.compile(r"(?<![\d.])([2-9]\d\d)(?:\.\d)?(?!\d)")
_ABSORBANCE = re.compile(r"(?<![a-z])(od|abs|a(?=\d{3}))", re.IGNORECASE)
_SCATTER = re.compile(r"biomass|scatter|turbid", re.IGNORECASE)  # these stand in for it
_EMISSION = re.compile(r"fluo|lum|[gyrcb]fp|cherry|\bfi\b|\d{3}(-\d+)? ?[,/] ?\d{3}", re.IGNORECASE)
_DERIVED = re.compile(r"blank|correct|average|ratio|normali", re.IGNORECASE)
_SPOT = re.compile(r"\w+ ?/ ?well|\d+;\d+", re.IGNORECASE)
_NO_TITLE = re.compile(r"(\d+, )+\d+|.*\d:\d\d:\d\d.*|.*:|.{60,}")
_PLATE_KEY = re.compile(r"(plate[ -]?(number|name|id)|barcode):?|plate:", re.IGNORECASE)
_PLATE_TITLE = re.compile(r"(plate|platte|plaque|placa)[ _]?\w{1,3}", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    """One kind of read."""

    label: str
    wavelength: int | None
    is_absorbance: bool

    @property
    def name(self) -> str:
        """What to call the readings on an axis."""
        if self.is_absorbance and self.wavelength:
            return f"OD{self.wavelength}"
        is_telling = _EMISSION.search(self.label) or _ABSORBANCE.match(self.label)
        return self.label if is_telling else "value"

    @property
    def distance(self) -> tuple[bool, float, bool]:
        """Least for the read that is likeliest to measure growth."""
        away = abs(self.wavelength - GROWTH_WAVELENGTH) if self.wavelength else _UNSTATED_DISTANCE
        return not self.is_absorbance, away, bool(_DERIVED.search(self.label))


def titled(blocks: list[Block]) -> list[Block]:
    """The blocks of one grid, with the read and the plate that the rows above each one name."""
    result: list[Block] = []
    for block in sorted(blocks, key=lambda block: block.top):
        title = _title(block)
        if title and (run := re.fullmatch(r"read (\d+)", block.label)):  # one of several, stacked
            block = replace(block, label=_title(replace(block, order=int(run[1]) - 1)))
        plate = block.plate or _plate_above(block.grid, block.top)
        if _PLATE_TITLE.fullmatch(title):
            plate, title = title, ""
        if not title and len(block.wells) == 1 and result:
            title = result[-1].label
        result.append(replace(block, label=block.label or title, plate=plate))
    return result


def channel_of(label: str, sample: Iterable[float | None] = (), settings: str = "") -> Channel:
    """The kind of a read, from its name, its `settings` if they are listed, and some readings."""
    stated = settings or label
    # In Gen5's "OD600:450" the user chose what stands before the colon.
    wavelength = _WAVELENGTH.search(stated.rpartition(":")[2]) or _WAVELENGTH.search(label)
    sizes = [abs(number) for number in sample if number is not None and number == number]
    is_named = _ABSORBANCE.search(stated) or _SCATTER.search(stated)
    is_small = bool(sizes) and median(sizes) < _LARGEST_ABSORBANCE
    is_absorbance = not _EMISSION.search(stated) and (bool(is_named) or is_small)
    return Channel(label, int(wavelength[1]) if wavelength else None, is_absorbance)


def channels_of(blocks: list[Block]) -> list[Channel]:
    """The reads that `blocks` belong to."""
    firsts = {block.label: block for block in blocks[::-1]}
    grids = dict.fromkeys(block.grid for block in firsts.values())
    stated: dict[tuple[Grid, str], str] = {}
    for grid in grids:
        labels = dict.fromkeys(block.label for block in blocks if block.grid is grid)
        if len(settings := _settings(grid)) == len(labels):
            stated |= {(grid, label): each for label, each in zip(labels, settings, strict=True)}
    channels = []
    for label in dict.fromkeys(block.label for block in blocks):
        first = firsts[label]
        sample = first.cells(every=len(first.cycles) // _SAMPLE_CYCLES + 1)
        channels.append(
            channel_of(label, map(number_of, sample), stated.get((first.grid, label), ""))
        )
    return channels


def choose_channel(found: list[Channel], context: Context) -> Channel:
    """The read asked for, or else the absorbance nearest 600 nm."""
    channels = {each.label or "unnamed": each for each in found}
    if context.options.channel is not None:
        return _asked_for(str(context.options.channel), channels)
    name, best = min(channels.items(), key=lambda each: each[1].distance)
    if len(channels) > 1 and not best.is_absorbance:
        cause = f"none of the reads is an absorbance: {listed(map(quoted, channels))}."
        raise context.error(cause, "Choose one with {channel}.", channel=channels)
    if others := listed((quoted(each) for each in channels if each != name), most=12):
        why = (
            f"absorbance nearest {GROWTH_WAVELENGTH} nm" if best.wavelength else "first absorbance"
        )
        context.note(
            f"Took the read {quoted(name)}, the {why}. For --channel there is also {others}."
        )
    return best


def _asked_for(wanted: str, channels: dict[str, Channel]) -> Channel:
    folded = wanted.strip().casefold()
    number = re.fullmatch(r"(?:od ?)?(\d{3}) ?(?:nm)?", folded)
    tests = (
        lambda name: number and channels[name].wavelength == int(number[1]),
        lambda name: folded in name.casefold(),
    )
    return channels[pick("channel", wanted, list(channels), *tests)]


def _settings(grid: Grid) -> list[str]:
    """The mode and wavelength of each read, from the list that Tecan puts at the top."""
    found: list[str] = []
    for row in grid.rows:
        key = str(row[0]).lower()
        if key in ("mode", "modus") and re.match(r"abs|fluo|lumi", str(row[-1]), re.IGNORECASE):
            found.append(str(row[-1]))
        elif (
            found and re.search("wavelength|wellenlänge", key) and not _WAVELENGTH.search(found[-1])
        ):
            found[-1] += " " + " ".join(map(text_of, row[1:]))
    return found


def _title(block: Block) -> str:
    """The name of the read, on the row above the block."""
    reach = _SPOT_ROWS if len(block.wells) == 1 else 1
    for row in reversed(block.grid.rows[max(block.top - reach, 0) : block.top]):
        cells = filled_texts(row)
        if cells[0] == "Plate:":
            return _softmax_title(cells, block.order)
        if all(_SPOT.fullmatch(cell) for cell in cells):
            continue
        if len(cells) == 2 and re.fullmatch(r".*(name|label):?", cells[0], re.IGNORECASE):
            cells = cells[1:]
        is_whole = len(cells) == 1 or (len(cells) == 2 and re.search(r":\d{3}$", cells[0]))
        if not is_whole or is_counter(cells[0]) or _NO_TITLE.fullmatch(cells[0]):
            break
        return ",".join(cells) + (f" {block.order + 1}" if block.order else "")
    return f"read {block.order + 1}" if block.order else ""


def _softmax_title(cells: list[str], order: int) -> str:
    """SoftMax gives the mode, and later the number of wavelengths followed by their list."""
    mode = next((cell for cell in cells[2:] if re.match("Absorb|Fluor|Lumin|Time Res", cell)), "")
    for count, listing, after in zip(cells[8:], cells[9:], cells[10:], strict=False):
        wavelengths = listing.split()
        is_list = count == str(len(wavelengths)) and all(map(_WAVELENGTH.fullmatch, wavelengths))
        if (
            is_list
            and after.isdecimal()
            and int(after) <= SHAPES[-1][1]
            and order < len(wavelengths)
        ):
            return f"{mode} {wavelengths[order]}".strip()
    return f"{mode} {order + 1}" if order else mode


def _plate_above(grid: Grid, top: int) -> str:
    for row in reversed(grid.rows[:top]):
        if isinstance(row[0], str) and len(row) > 1 and _PLATE_KEY.fullmatch(row[0]):
            return next(text_of(cell) for cell in row[1:] if cell != "")
    return ""
