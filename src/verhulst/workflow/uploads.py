"""A file that is held in memory and has no path, as a page hands it over."""

import io
from dataclasses import dataclass, field, replace

from verhulst.reading.options import ReadOptions
from verhulst.reading.read import read_table
from verhulst.reading.tidy.table import TidyTable


@dataclass(eq=False)
class Upload:
    name: str  # for messages only: it is never opened
    content: bytes = field(repr=False)
    _last: tuple[ReadOptions, TidyTable] | None = field(default=None, repr=False)

    def open(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream

    def table(self, options: ReadOptions) -> TidyTable:
        """Read again only if the options differ, since most changes concern the fit alone."""
        if self._last is None or self._last[0] != options:
            layout = options.layout.open() if isinstance(options.layout, Upload) else options.layout
            self._last = options, read_table(self.open(), replace(options, layout=layout))
        return self._last[1]

    def forget(self) -> None:
        """Let go of the last table, and of any layout that it was read with."""
        self._last = None
