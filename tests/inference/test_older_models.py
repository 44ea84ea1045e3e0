"""Models of formats 1 and 2 still give the right depth."""

import numpy as np
import pytest

import viewer
from tests.inference.material import frame_inside
from tests.released import unpack_release
from tests.render.cameras import through
from viewer.msi.surfaces import DEPTH_CODES, FRONT


@pytest.mark.parametrize("name", ["engines/nestview.onnx", "engines/nestview-int8.onnx"])
def test_a_released_model_finds_a_sphere_and_takes_any_lens(tmp_path, name):
    frame = frame_inside(2.0)
    with viewer.Model(unpack_release(tmp_path, name) / name, backend="cpu") as model:
        msi, other = model.infer(frame), model.infer(through("fisheye", frame))
    assert np.median(msi.surfaces.depths[..., FRONT]) / DEPTH_CODES == pytest.approx(0.5, abs=0.03)
    assert np.median(msi.opacity[:, ::8, ::8].argmax(axis=0)) == pytest.approx(16, abs=1)
    assert other.surfaces.shares.shape == (320, 640, 4)
