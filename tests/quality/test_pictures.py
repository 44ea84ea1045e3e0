"""Guards of the picture's quality that need nothing but the repository."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.render.scenes import psnr
from training.pairs.staging import staged
from training.pairs.views import stereo_photo, true_view
from viewer import resources

SEEDS = (1_000_001, 1_000_002, 1_000_005)  # none was trained on
POSITIONS = {"between": (0.0, 0.0, 0.0), "lean": (-0.1, 0.03, 0.0)}
FOV, SIZE = 60, (384, 288)
VIEWS = {"centre": (0.0, 0.0, 0.0), "left": (-0.15, 0.03, 0.0), "right": (0.08, -0.02, -0.05)}


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer() as made:
        yield made


@cache
def generated(seed):
    camera, *_ = staged(seed, with_assets=False)
    views = {name: true_view(camera, at, np.tan(np.radians(FOV / 2)), SIZE) for name, at in POSITIONS.items()}
    return replace(stereo_photo(camera, 0.9, (600, 448)), shot=seed), views


@pytest.mark.parametrize(
    ("model", "floors"),
    [(resources.MODEL, (37.0, 35.0)), (resources.CPU_MODEL, (36.5, 34.2))],
    ids=["floats", "bytes"],
)
def test_moved_views_of_generated_scenes_are_close_to_the_truth(renderer, model, floors):
    """The floors are about half a decibel under the shipped model's scores."""
    scores = []
    with viewer.Model(model, backend="cpu") as network:
        for frame, views in map(generated, SEEDS):
            msi = network.infer(frame)
            made = (renderer.render(frame, msi, position=at, fov=FOV, size=SIZE) for at in POSITIONS.values())
            scores.append(list(map(psnr, made, views.values())))
    assert np.all(np.mean(scores, axis=0) > floors)


def test_the_demo_looks_as_it_did(renderer):
    with viewer.Video(resources.DEMO) as video, viewer.Model(resources.MODEL, backend="cpu") as network:
        frame = video.frame_at(0)
        msi = network.infer(frame)
    for name, position in VIEWS.items():
        made, path = (
            renderer.render(frame, msi, position=position, fov=80, size=(320, 200)),
            Path(__file__).with_name(f"demo-{name}.png"),
        )
        if os.environ.get("NESTVIEW_REFERENCES") == "write":
            Image.fromarray(made).save(path, optimize=True)
        assert psnr(made, np.asarray(Image.open(path))) > 35, name  # processors round a little differently
