"""Pixels as a PNG file. Pillow tries several filters on every row, which for flat colours takes
four times as long as the compression itself, and saves nothing."""

import struct
import zlib
from typing import Any

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_DEPTH, _RGBA, _METRES = 8, 6, 1  # bits a channel; the format's codes for colour and for units
_INCH = 0.0254  # metres
_QUICKEST = 1  # zlib's level


def encode(pixels: Any, dpi: float) -> bytes:
    """From bytes by row, column and channel: red, green, blue and alpha."""
    height, width, channels = np.shape(pixels)
    rows = np.zeros((height, 1 + width * channels), np.uint8)  # each starts with 0, for no filter
    rows[:, 1:] = np.reshape(pixels, (height, -1))
    density = round(dpi / _INCH)
    chunks = (
        b"IHDR" + struct.pack(">2I2B3x", width, height, _DEPTH, _RGBA),
        b"pHYs" + struct.pack(">2IB", density, density, _METRES),
        b"IDAT" + zlib.compress(rows.data, _QUICKEST),
        b"IEND",
    )
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each))
        for each in chunks
    )
