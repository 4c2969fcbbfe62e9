import io

import numpy as np
import pytest
from PIL import Image

from verhulst.figures.png import encode


def test_pillow_reads_back_the_pixels_and_their_size():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, 4), np.uint8)
    content = encode(pixels, 200)
    Image.open(io.BytesIO(content)).verify()
    image = Image.open(io.BytesIO(content))
    assert np.array_equal(image, pixels)
    assert image.info["dpi"] == pytest.approx((200, 200), rel=1e-4)
