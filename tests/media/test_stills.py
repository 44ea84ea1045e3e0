"""Linear light, and transparency."""

import av
import numpy as np
import pytest
from PIL import Image

from tests.media.files import PLAIN, write_video
from viewer.media import open_source
from viewer.msi.colour import to_display

ORANGE, MAGENTA = (200, 120, 40), (255, 0, 255)
LINEAR_ORANGE = (0.578, 0.188, 0.0212)


def bands_of(path, count):
    """The colour in the middle of each of its upright bands."""
    with open_source(path, PLAIN) as source:
        picture = next(source.frames()).left.picture
    middles = (np.arange(count) + 0.5) / count
    codes = [plane[len(plane) // 2, (middles * plane.shape[1]).astype(int)] for plane in picture.planes]
    return to_display(np.stack(codes, axis=-1).astype(np.float32), picture.colour) * 255


def banded(colours, kind):
    return np.array(colours, kind).repeat(32, axis=0)[None].repeat(32, axis=0)


def write_floats(path, colours, options=None):
    pixels = "gbrapf32le" if len(colours[0]) == 4 else "gbrpf32le"
    frame = av.VideoFrame.from_ndarray(banded(colours, np.float32), pixels)
    encoder = av.CodecContext.create(path.suffix[1:], "w")
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, pixels
    encoder.options = options or {}
    path.write_bytes(b"".join(map(bytes, encoder.encode(frame) + encoder.encode())))
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.exr", {"format": "half"}), ("a.exr", {"format": "float"}), ("a.hdr", {}), ("a.pfm", {})],
)
def test_linear_light_is_as_bright_as_its_jpeg(tmp_path, name, options):
    path = write_floats(tmp_path / name, [LINEAR_ORANGE, (0.216,) * 3, (0.999,) * 3], options)
    assert bands_of(path, 3) == pytest.approx(np.array([ORANGE, (128,) * 3, (255,) * 3]), abs=2.5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_highlights_keep_their_detail_and_the_rest_its_brightness(tmp_path):
    levels = [np.nan, -1, 0.216, 1, 2, 1e9, np.inf]
    greys = bands_of(write_floats(tmp_path / "a.exr", [(level,) * 3 for level in levels]), 7)[:, 1]
    assert greys[[0, 1, 2, 5, 6]] == pytest.approx([0, 0, 128, 255, 255], abs=1)
    assert 225 < greys[3] < greys[4] - 5 < 250


def test_an_exr_is_already_multiplied_by_its_alpha(tmp_path):
    path = write_floats(tmp_path / "a.exr", [(*LINEAR_ORANGE, 0.7)])
    assert bands_of(path, 1)[0] == pytest.approx(ORANGE, abs=2)


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("a.png", "RGBA"),
        ("a.png", "P"),
        ("a.png", "LA"),
        ("a.tif", "RGBA"),
        ("a.webp", "RGBA"),
        ("a.avif", "RGBA"),
        ("a.mkv", None),
    ],
)
def test_transparency_is_shown_over_black(tmp_path, name, mode):
    rgba = banded([(*MAGENTA, 0), (*ORANGE, 128), (*ORANGE, 255)], np.uint8)
    if mode:
        image = Image.fromarray(rgba)
        (image.quantize(4) if mode == "P" else image.convert(mode)).save(
            tmp_path / name, quality=95, exact=True
        )
    else:
        frames = [av.VideoFrame.from_ndarray(rgba, "rgba") for _ in range(2)]
        write_video(tmp_path / name, frames, codec="ffv1", pixels="yuva422p10le")
    colour = (135,) * 3 if mode == "LA" else ORANGE
    assert bands_of(tmp_path / name, 3) == pytest.approx(np.outer([0, 0.5, 1], colour), abs=3)
