"""Telling a source's format from its content, and handing it to that format's reader."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from verhulst.reading.context import Context
from verhulst.reading.formats.encoding import is_utf8, to_utf8
from verhulst.reading.formats.frames import as_frame, is_parquet, read_parquet
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.markup import is_excel_xml, is_html, read_excel_xml, read_html
from verhulst.reading.formats.source import ZIP, read_bytes, unpack
from verhulst.reading.formats.workbook import is_workbook, read_sheets

# Sheets of cells, typed columns, or UTF-8 text. Text stays whole, as a long one is never split.
Content = list[Grid] | pd.DataFrame | bytes

# How to recognise each format, and how to read it. Whatever none of them claims is text.
FORMATS: tuple[tuple[Callable[[bytes], bool], Callable[[bytes, Context], Content]], ...] = (
    (is_workbook, read_sheets),
    (is_parquet, read_parquet),
    (is_excel_xml, read_excel_xml),
    (is_html, read_html),
)


def load(source: Any, context: Context, is_layout: bool = False) -> Content:
    """What a path, an open file or a DataFrame holds."""
    if not isinstance(source, str | os.PathLike) and not hasattr(type(source), "read"):
        return as_frame(source)
    context.content = read_bytes(source, context)
    unpacked = unpack(context.content, context)
    if is_layout and is_utf8(unpacked):  # an encoding is stated for the data, which may differ
        context.options = replace(context.options, encoding=None)
    reader = next((reader for recognises, reader in FORMATS if recognises(unpacked)), to_utf8)
    content = reader(unpacked, context)
    has_sheets = isinstance(content, list) or context.content.startswith(ZIP)
    if context.options.sheet is not None and not has_sheets:
        context.note("This is not a workbook, so --sheet was not used.")
    return content
