"""MSI files of both versions, and the five arrays of an MSI that is made of surfaces."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import viewer
from tests.released import unpack_release
from tests.render.cameras import CAMERAS, through
from tests.render.scenes import noise_frame, noise_surfaces, psnr, surface_msi
from viewer.msi import reference
from viewer.msi.geometry import inverse_radii
from viewer.msi.view import Pose, View

VIEW = View(Pose(np.array([0.1, 0.05, 0.0])), "erp")
_RELEASED_WRITER = """
import numpy as np, viewer
from tests.render.scenes import noise_frame, noise_msi
from viewer.msi import reference, view
frame, msi = noise_frame(64, 32), noise_msi()
viewer.save_msi("old.msi", frame, msi)
aside = view.View(view.Pose(np.array([0.1, 0.05, 0])), "erp")
np.save("old.npy", reference.render(frame, msi, aside, (96, 48)))
"""


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer() as made:
        yield made


def draw(renderer, frame, msi):
    return renderer.render(frame, msi, position=VIEW.pose.position, size=(96, 48), projection="erp")


def saved(path, camera):
    frame = through(camera, noise_frame(24, 16))
    viewer.save_msi(path, frame, msi := noise_surfaces(frame), overwrite=True)
    return frame, msi


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_saved_msi_draws_exactly_as_a_fresh_one(renderer, tmp_path, camera):
    fresh, loaded = saved(tmp_path / "scene.msi", camera), viewer.load_msi(tmp_path / "scene.msi")
    assert np.array_equal(draw(renderer, *fresh), draw(renderer, *loaded))
    assert np.array_equal(fresh[1].guide, loaded[1].guide)


def test_a_file_of_the_first_release_still_draws_the_same(renderer, tmp_path):
    unpack_release(tmp_path, "viewer", "tests/__init__.py", "tests/render")
    subprocess.run([sys.executable, "-E", "-c", _RELEASED_WRITER], cwd=tmp_path, check=True)
    drawn = draw(renderer, *viewer.load_msi(tmp_path / "old.msi"))
    assert psnr(drawn, np.load(tmp_path / "old.npy")) > 35  # the video is now magnified more sharply


def test_surfaces_unfold_into_the_five_arrays_on_demand():
    msi = surface_msi(np.full((20, 40), inverse_radii()[10]))
    assert "opacity" not in vars(pickle.loads(pickle.dumps(msi)))
    shapes = {name: array.shape for name, array in msi.layer_arrays.items()}
    stack = (32, 20, 40)
    assert shapes == {
        "opacity": stack,
        "blend": (1, 20, 40),
        "fill": stack,
        "background": (16, 32, 3),
        "guide": (20, 40),
    }
    assert not msi.opacity[:10].any() and msi.opacity[10:].min() == 255
    changed = replace(msi, blend=np.zeros_like(msi.blend))
    assert changed.surfaces is None and changed.opacity is msi.opacity and not changed.blend.any()


@pytest.mark.parametrize("camera", ["sweep, uneven offset", "fisheye", "mesh", "cube", "flat"])
def test_a_file_with_a_wrong_array_is_refused_or_can_be_drawn(tmp_path, camera):
    saved(path := tmp_path / "scene.npz", camera)
    with np.load(path) as archive:
        arrays = {name: array for name, array in archive.items() if name not in ("opacity", "fill")}
    names = [
        name for name in arrays if name.startswith("surface_") or "lens" in name or name in ("rig", "turns")
    ]
    random, refused = np.random.default_rng(0), 0
    for _ in range(30):
        name = random.choice(names)
        good = arrays[name]
        numbers = [np.full(good.shape, each) for each in (0.0, -1, 1e300, np.nan)]
        wrong = [*numbers, "cube", good.ravel()[:0], good[None], np.atleast_1d(good)[:1], np.flip(good)]
        np.savez(path, **{**arrays, name: wrong[random.integers(len(wrong))]})
        try:
            frame, msi = viewer.load_msi(path)
        except viewer.NestviewError:
            refused += 1
        else:
            assert np.isfinite(reference.render(frame, msi, View(), (4, 4))).all()
    assert 10 < refused < 30
