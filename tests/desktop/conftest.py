import cv2
import numpy as np
import pytest

from tests.desktop.driving import virtual_display
from tests.projections import ods_shift
from viewer.export import write_picture
from viewer.msi.geometry import LEFT, RIGHT, erp_angles


@pytest.fixture(scope="package")
def display():
    with virtual_display(640, 360) as name:
        yield name


@pytest.fixture(scope="package")
def drum(tmp_path_factory):
    """A stereo photo from the middle of a speckled drum whose wall is 1.5 m away."""
    width, height = 1280, 640
    speckles = np.random.default_rng(0).integers(0, 256, (height // 6, width // 6, 3), np.uint8)
    wall = cv2.resize(speckles, (width, height), interpolation=cv2.INTER_CUBIC)
    columns, rows = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    shift = np.float32(ods_shift(np.array(1.5)) / np.diff(erp_angles(width, height)[0]).mean())
    eyes = [
        cv2.remap(wall, columns - side * shift, rows, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
        for side in (LEFT, RIGHT)
    ]
    path = tmp_path_factory.mktemp("drum") / "drum 100%#_360_TB.jpg"
    write_picture(path, np.vstack(eyes))
    return path
